"""A program as a contestant: it is run on a model file, without a shell, and writes a solution file."""

import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from rww_models import InputError, NoSolutionError, SolverError
from rww_models.formulations.pyomo.export import exported

from ..base.solution import Solution
from .features import Problem
from .judging import Contestant
from .model_answers import solution_in

_MODEL_KINDS = ("mps", "lp")
_LAST_BYTES = 2000  # of its output, for the line that says why it failed


def command_words(command: str | Sequence[str]) -> list[str]:
    try:
        words = (
            shlex.split(command, posix=os.name != "nt")
            if isinstance(command, str)
            else list(map(str, command))
        )
    except (ValueError, TypeError) as error:
        raise InputError(f"the command cannot be read: {error}") from None
    text = " ".join(words)
    if "{sol}" not in text or sum(f"{{{kind}}}" in text for kind in _MODEL_KINDS) != 1:
        raise InputError("the command needs {sol}, and one of {mps} and {lp}, as in 'mysolver {mps} {sol}'")
    for word in {"|", ">", ">>", "<", "&&", ";"}.intersection(words):
        raise InputError(f"the command runs without a shell, so {word} has no meaning; put it in a script")
    if not shutil.which(words[0]):
        raise InputError(f"there is no program {words[0]!r}")
    return words


def by_command(words: Sequence[str], seconds: float | None) -> Contestant:
    kind = next(kind for kind in _MODEL_KINDS if f"{{{kind}}}" in " ".join(words))

    def answer(problem: Problem) -> Solution[Any]:
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as scratch:
            model_file, solution = Path(scratch) / f"model.{kind}", Path(scratch) / "model.sol"
            model, names = exported(problem, model_file)
            filled = [
                word.replace(f"{{{kind}}}", str(model_file)).replace("{sol}", str(solution)) for word in words
            ]
            with tempfile.TemporaryFile() as output:
                status = _run(filled, seconds, output)
                if status < 0 or not solution.exists():
                    ending = (
                        f"was killed by signal {-status}"
                        if status < 0
                        else f"wrote no solution (status {status})"
                    )
                    raise SolverError(f"the program {ending}{_last_line(output)}")
            return solution_in(model, names, solution, model_file)

    return Contestant("the program", answer)


def _run(words: list[str], seconds: float | None, output: IO[bytes]) -> int:
    """Returns its exit status. Nothing that it has started outlives it."""
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": subprocess.STDOUT}
    try:
        process = subprocess.Popen(words, start_new_session=True, **streams)
    except OSError as error:
        raise InputError(f"{words[0]} cannot be run: {error.strerror}") from None
    with process:
        try:
            return int(process.wait(seconds))
        except subprocess.TimeoutExpired:
            raise NoSolutionError(f"the program was still running after {seconds:g} s") from None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()


def _last_line(output: IO[bytes]) -> str:
    output.seek(max(output.seek(0, os.SEEK_END) - _LAST_BYTES, 0))
    lines = output.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1][:200]}" if lines else ""
