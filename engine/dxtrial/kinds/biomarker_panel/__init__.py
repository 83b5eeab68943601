"""Develop a panel of biomarkers on some specimens and validate it on the rest."""

from dxtrial.kinds.biomarker_panel.kind import BiomarkerPanel

KIND = BiomarkerPanel()
