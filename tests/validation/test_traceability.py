import runpy

from dxtrial_validation.frame.suite import all_groups
from dxtrial_validation.traceability import Requirement, gaps, requirements
from tests.support import ROOT


def test_every_group_of_checks_serves_a_requirement():
    named = {key for requirement in requirements() for key in requirement.checks}
    assert {key for key in all_groups() if not key.endswith(":not_replayable")} - named == set()


def test_a_requirement_without_checks_or_with_missing_code_has_gaps():
    sound = Requirement(
        id="X", text="t", formula="f", code=("dxtrial.api:design",), checks=("rpact:designs",)
    )

    def found(**change):
        return list(gaps(sound.model_copy(update=change), {"rpact:designs"}))

    assert found() == []
    assert found(checks=()) == ["no checks"]
    assert found(checks=("rpact:gone",)) == ["no group rpact:gone"]
    assert found(code=("dxtrial.api:gone", "dxtrial.gone")) == [
        "no code dxtrial.api:gone",
        "no code dxtrial.gone",
    ]


def test_every_planted_fault_still_fits_the_engine():
    script = runpy.run_path(str(ROOT / "validation" / "plant_faults.py"))
    faults = script["read_faults"]([])
    assert len(faults) >= 15
    aims = {name for key in all_groups() for name in (key, key.partition(":")[0])}
    for fault in faults:
        text = (script["ENGINE"] / fault.file).read_text(encoding="utf-8")
        assert fault.planted(text) != text
        compile(fault.planted(text), fault.file, "exec")
        assert fault.only in aims
