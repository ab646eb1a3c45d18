"""The example notebook, on a real Jupyter kernel."""

import base64
import re
import warnings
from pathlib import Path

NOTEBOOK = Path(__file__).parents[2] / "examples/own_model.ipynb"

# The class is defined anew, as by a cell that is edited and run again.
AGAIN = """
from pathlib import Path
from experiments import load_experiment
from experiments.config.validation import parse

class Lookup(Lookup.__base__):
    name: str = "lookup"
    rate: float = 0.05

    def build(self, wiring, seed):
        return LookupController(wiring, 0)

old = sweep(experiment, {"seed": [0]}, out="old")
assert old["final_mae"].item() == results["final_mae"].sel(rate=0.05).item()
assert type(parse({"task": "tracking", "model": "lookup"}).model) is Lookup
assert type(load_experiment("old/points/seed=0/config.toml").model) is Lookup
assert (results["status"] == "finished").all()
assert (np.diff(results["final_mae"]) < 0).all()
page = _
assert isinstance(page, Path) and page == Path(folder, "report.html")
assert page.parent._repr_html_() is None
"""


def test_a_model_is_defined_and_swept_and_its_figures_are_shown(tmp_path, monkeypatch):
    for name in ("TMPDIR", "IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    with warnings.catch_warnings(action="ignore"):
        import nbformat
        from nbclient import NotebookClient

        notebook = nbformat.read(NOTEBOOK, as_version=4)
        assert not any(cell.get("outputs") for cell in notebook.cells)
        shown = notebook.cells[-1]
        notebook.cells.append(nbformat.v4.new_code_cell(AGAIN))
        client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}})
        client.km = client.create_kernel_manager()
        client.km.ip = "127.0.0.1"
        client.execute()

    html = shown.outputs[-1]["data"]["text/html"]
    images = re.findall(r'<img [^>]*src="data:image/svg\+xml;base64,([^"]+)"', html)
    assert len(images) == len(list(tmp_path.glob("lookup-*/figures/*.pdf"))) >= 2
    assert all(b"<path" in base64.b64decode(image) for image in images)
    assert "<table>" in html
    assert "<style>" not in html
