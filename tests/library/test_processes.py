"""Imports that are put off."""

import subprocess
import sys

SCRIPT = """
import sys
from tocsin.processes import imported_when_used

with imported_when_used("package.part", "alone", "used_at_once"):
    import alone, used_at_once
    from package import part
    assert used_at_once.VALUE == 3
assert not {"alone", "package.part"} & set(sys.modules)
assert (alone.VALUE, part.VALUE) == (1, 2)
import package
assert package.part is sys.modules["package.part"] and "VALUE" in vars(sys.modules["alone"])
with imported_when_used("package.part", "alone"):
    import alone
    from package import part
assert "VALUE" in vars(alone) and "VALUE" in vars(part)
"""


def test_a_module_is_imported_at_its_first_use_and_is_itself_from_then_on(tmp_path):
    (tmp_path / "package").mkdir()
    for value, name in enumerate(["package/__init__", "alone", "package/part", "used_at_once"]):
        (tmp_path / f"{name}.py").write_text(f"VALUE = {value}")
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, check=True)
