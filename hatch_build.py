"""Compile each module that has a .pxd file. Without a working C compiler the wheel is pure Python, and only slower."""

import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def _compile(source: Path, name: str, folder: Path) -> Path:
    """The extension module `name`, built in `folder`."""
    from Cython.Build import cythonize
    from setuptools import Distribution, Extension

    for suffix in (".py", ".pxd"):
        shutil.copy(source.with_suffix(suffix), folder / f"{name}{suffix}")
    flags = [] if sys.platform == "win32" else ["-O2", "-g0"]
    extension = Extension(name, [str(folder / f"{name}.py")], extra_compile_args=flags)
    modules = cythonize([extension], compiler_directives={"annotation_typing": False}, quiet=True)
    build: Any = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    build.build_lib = build.build_temp = str(folder)
    build.ensure_finalized()
    build.run()
    return Path(build.get_ext_fullpath(name))


class CompileKernels(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, self._scratch = Path(self.root), tempfile.TemporaryDirectory()
        twin_name = runpy.run_path(str(root / "hatlekha/compiled.py"))["twin_name"]
        for source in sorted(root.glob("hatlekha/**/*.pxd")):
            try:
                built = _compile(source, twin_name(source), Path(self._scratch.name))
            except (Exception, SystemExit) as error:  # Each platform's tools fail in their own way.
                self.app.display_warning(f"{source.stem} stays plain Python, as it could not be compiled: {error}")
                continue
            if version == "editable":
                for outdated in source.parent.glob(f"_{source.stem}_*"):
                    outdated.unlink()
                shutil.copy(built, source.parent)
            else:
                build_data["force_include"][str(built)] = str(source.parent.relative_to(root) / built.name)
                build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
