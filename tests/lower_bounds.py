"""Print the lower bounds of pyproject.toml as pip constraints, for `make oldest`."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["dxf"], *extras["xlsx"], *extras["map"], *extras["dask"]):
    print(requirement.replace(">=", "=="))
