"""The tool that builds the engine's environment, or adopts one, and proves that it works."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingMultiStepFeedback, QgsProcessingUtils
from qgis.PyQt.QtCore import QLockFile

from ...catalog import all_tools
from ..paths import REQUIREMENTS, WARM_UP
from ..runtime.download import download_python
from ..runtime.environment import UnsuitablePythonError, create_environment
from ..runtime.interpreter import (
    SETTING,
    chosen_python,
    home,
    python_in,
    record,
    recorded_python,
    recorded_pytorch,
)
from ..runtime.packages import install_packages
from ..runtime.process import complaint, stop_if_cancelled
from ..runtime.proxy import proxy_variables
from ..runtime.pythons import candidate_pythons
from ..runtime.pytorch import install_pytorch
from ..runtime.requirements import optional_packages, required_packages
from ..runtime.warm import ENGINE
from ..runtime.worker import run_worker
from .algorithm import ToolAlgorithm

PREFIX = "engine-"
TRIED_TOOLS = ("classify", "threestage", "dualspatial", "saliencymk", "suggestlabels")
TRIED_NETWORK = "cnn"
NETWORKS = "the deep networks"
ALLOW_DOWNLOAD = (
    "Run this tool again with 'Download a Python if none here suits' ticked, or in a shell with "
    "DOWNLOAD_PYTHON=true. Or mend one of those that were tried:"
)
INSTALL_PYTHON = (
    "Mend one of those that were tried, or install Python 3.13, then run this tool again. Or give "
    f"it a conda environment that has the packages of '{REQUIREMENTS}'."
)


class SetupAlgorithm(ToolAlgorithm):
    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        self.adopted = self.parameterAsString(parameters, "PYTHON", context).strip()
        self.may_download = self.parameterAsBool(parameters, "DOWNLOAD_PYTHON", context)
        # As text, since Processing would turn a misspelt choice into the default.
        wish = self.parameterAsString(parameters, "PYTORCH", context).strip().lower() or "no"
        if wish not in (choices := self.parameterDefinition("PYTORCH").options()):
            raise QgsProcessingException(f"'Add PyTorch' is '{wish}'. Give {' or '.join(choices)}.")
        self.pytorch = "" if wish == "no" else wish
        self.proxy = proxy_variables()
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        lock = QLockFile(str(home() / "set-up.lock"))
        lock.setStaleLockTime(0)  # stale only once its process is gone
        try:
            home().mkdir(parents=True, exist_ok=True)
            if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
                raise QgsProcessingException("The engine is being set up already. Wait for that.")
            ENGINE.stop()  # on Windows it would lock the files of its environment
            python = self._set_up(feedback)
        except OSError as error:
            raise QgsProcessingException(
                f"The engine cannot be set up in '{home()}': {error.strerror}. "
                "Check that you can write there, and that the disk has 1 GB free."
            ) from error
        finally:
            lock.unlock()
        if (chosen := chosen_python()) and chosen != python:
            feedback.pushWarning(
                f"Tools will still run in '{chosen}', until you clear the variable {SETTING} or "
                "Settings > Options > Processing > Providers > Hyperloom."
            )
        feedback.setProgress(100)
        feedback.pushInfo("The engine is ready. To try it, run Hyperloom > Set up > Example data.")
        return {"ENGINE": str(python)}

    def _set_up(self, feedback: Any) -> Path:
        """PyTorch comes last, so that whatever happens to it leaves an engine that works."""
        wish = self.pytorch or ("" if self.adopted else recorded_pytorch())
        steps = QgsProcessingMultiStepFeedback(2, feedback) if wish else feedback
        python = self._adopt(steps) if self.adopted else self._build(steps)
        if self.provider():
            self.provider().engine_ready.emit()
        if not wish:
            return python
        steps.setCurrentStep(1)
        steps.setProgress(0)
        try:
            self._add_pytorch(python, wish, steps)
        except (UnsuitablePythonError, QgsProcessingException) as error:
            stop_if_cancelled(feedback)
            fault = str(error).rstrip(".")
            if self.pytorch:
                raise QgsProcessingException(
                    f"The engine is ready for all but {NETWORKS}: {fault}."
                ) from error
            _warn_of_absence(NETWORKS, fault, feedback)
        return python

    def _add_pytorch(self, python: Path, wish: str, feedback: Any) -> None:
        # Any build serves a wish for the CPU.
        if not self.adopted and (wish == "gpu" or _lacks(python, ["torch"], feedback)):
            install_pytorch(python, wish, self.proxy, feedback)
            record(python, wish)
        if lacks := _lacks(python, ["torch"], feedback):
            remedy = f". Install it with '{python} -m pip install torch'" if self.adopted else ""
            raise UnsuitablePythonError(lacks + remedy)
        if wish == "gpu" and (fault := complaint(python, [WARM_UP, "gpu"], feedback)):
            feedback.pushWarning(f"{fault}, so networks will train on the CPU. Check the driver.")
        _try_tools(python, [TRIED_NETWORK], feedback, start=75)

    def _adopt(self, feedback: Any) -> Path:
        python = python_in(Path(self.adopted).expanduser().absolute())
        if not python.is_file():
            raise QgsProcessingException(
                f"There is no Python at '{python}'. Give the environment's bin/python, or its "
                "python.exe."
            )
        if lacks := _lacks(python, required_packages(), feedback):
            raise QgsProcessingException(
                f"'{python}' cannot be the engine: {lacks}. Install what is listed in "
                f"'{REQUIREMENTS}' there, or give no Python, to build an environment."
            )
        for package, user in optional_packages().items():
            if lacks := _lacks(python, [package], feedback):
                _warn_of_absence(user, lacks, feedback)
        return _proven(python, feedback, start=5)

    def _build(self, feedback: Any) -> Path:
        """In a new folder, so that an interruption leaves an earlier engine as it was."""
        python = recorded_python()
        _remove_unused_environments()
        if python and python.is_relative_to(home()) and python.is_file():
            if not (lacks := _lacks(python, required_packages(), feedback)):
                feedback.pushInfo("The engine has the packages that it needs already.")
                self._add_optional_packages(python, feedback, until=5)
                return _proven(python, feedback, start=5)
            feedback.pushInfo(f"Building the engine again: {lacks}.")
        faults = []
        for base in [*candidate_pythons(), *([None] if self.may_download else [])]:
            try:
                return self._build_on(base, feedback)
            except UnsuitablePythonError as fault:
                faults.append(f"{base or 'A downloaded Python'}: {fault}.")
                feedback.pushInfo(faults[-1])
            finally:
                _remove_unused_environments()
        remedy = INSTALL_PYTHON if self.may_download else ALLOW_DOWNLOAD
        raise QgsProcessingException(
            "\n".join([f"No Python here can run the engine. {remedy}", *faults])
        )

    def _build_on(self, base: Path | None, feedback: Any) -> Path:
        """With no ``base`` it downloads one, which lives and goes with the environment."""
        folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=home()))
        base = base or download_python(folder, feedback)
        python = create_environment(base, folder, feedback)
        feedback.pushInfo(f"Building on {base}, in {folder}")
        feedback.setProgress(5)
        install_packages(python, required_packages(), self.proxy, feedback, until=45)
        if lacks := _lacks(python, required_packages(), feedback):
            raise UnsuitablePythonError(lacks)
        self._add_optional_packages(python, feedback, until=55)
        try:
            return _proven(python, feedback, start=55)
        except QgsProcessingException as error:
            stop_if_cancelled(feedback)
            raise UnsuitablePythonError(str(error).rstrip(".")) from error

    def _add_optional_packages(self, python: Path, feedback: Any, until: float) -> None:
        """One at a time, so that one which cannot be had costs only the tools that need it."""
        for package, user in optional_packages().items():
            if not _lacks(python, [package], feedback):
                continue
            try:
                install_packages(python, [package], self.proxy, feedback, until)
                fault = _lacks(python, [package], feedback)
            except (UnsuitablePythonError, QgsProcessingException) as error:
                stop_if_cancelled(feedback)
                fault = str(error).rstrip(".")
            if fault:
                _warn_of_absence(user, fault, feedback)


def _warn_of_absence(user: str, fault: str, feedback: Any) -> None:
    feedback.pushWarning(f"Everything will work except {user}: {fault}.")


def _proven(python: Path, feedback: Any, start: float) -> Path:
    """Only a Python in which the tools have worked becomes the engine."""
    _try_tools(python, TRIED_TOOLS, feedback, start)
    record(python)
    return python


def _remove_unused_environments() -> None:
    python = recorded_python()
    for folder in home().glob(PREFIX + "*"):
        if python is None or not python.is_relative_to(folder):
            shutil.rmtree(folder, ignore_errors=True)


def _lacks(python: Path, packages: list[str], feedback: Any) -> str:
    """What keeps this Python from using the packages; empty if nothing does."""
    feedback.setProgressText("Checking the packages")
    return complaint(python, [WARM_UP, "check", *packages], feedback)


def _try_tools(python: Path, names: Sequence[str], feedback: Any, start: float) -> None:
    """Run tools as a user would, which also compiles their code for later runs."""
    tools = [all_tools()[name] for name in names if name in all_tools()]
    share = (99 - start) / len(tools)
    with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as name:
        folder = Path(name)
        if fault := complaint(python, [WARM_UP, "scene", folder], feedback):
            raise QgsProcessingException(f"The engine cannot write a raster: {fault}.")
        for place, tool in enumerate(tools):
            feedback.setProgressText(f"Compiling and trying: {tool.name}")
            values = {
                "INPUT": str(folder / "cube.tif"),
                "TRAINING": str(folder / "training.gpkg"),
                "CLASS_FIELD": "name",
                **({"EPOCHS": "6"} if tool.id == TRIED_NETWORK else {}),
            }
            for output in tool.parameters:  # the optional ones are alike in all, so only once
                if output.is_output and (output.required or place == 0):
                    values[output.name] = str(folder / f"{tool.id}_{output.keyword}")
            trial = _Trial(feedback, start + place * share, share)
            result = run_worker(python, tool.id, values, trial)["OUTPUT"]
            is_map = result.endswith(".tif")
            if is_map and (fault := complaint(python, [WARM_UP, "judge", result], feedback)):
                raise QgsProcessingException(
                    f"The engine computes wrong results: on a trial of {tool.id}, {fault}. "
                    "Please report this, with the log."
                )


class _Trial:
    """Feedback for a trial run: it has a share of the bar, and its chatter is dropped."""

    def __init__(self, feedback: Any, start: float, share: float) -> None:
        self.isCanceled, self.pushConsoleInfo = feedback.isCanceled, feedback.pushConsoleInfo
        self.setProgress = lambda percent: feedback.setProgress(start + share * percent / 100)
        self.setProgressText = self.pushInfo = self.pushWarning = lambda text: None
