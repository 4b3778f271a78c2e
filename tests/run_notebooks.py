"""Execute the notebooks, which are kept without output: `python tests/run_notebooks.py [FOLDER]`.

With a folder, the executed copies are saved there.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).resolve().parents[1] / "notebooks").glob("*.ipynb"))


def executed(path):
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, timeout=120, resources={"metadata": {"path": folder}}).execute()
    for cell in notebook.cells:
        shown = {kind for output in cell.get("outputs", ()) for kind in output.get("data", ())}
        if "sb.plot_" in cell.source and "image/png" not in shown:
            raise RuntimeError(f"{path.name} shows no figure for:\n{cell.source}")
    return notebook


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for path, notebook in zip(NOTEBOOKS, pool.map(executed, NOTEBOOKS), strict=True):
            for folder in sys.argv[1:]:
                nbformat.write(notebook, Path(folder) / path.name)
            print(f"{path.name}: executed", flush=True)
