"""One sub-package per kind of trial. `base.Kind` is what each provides; `registry` lists them."""
