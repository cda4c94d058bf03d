"""Follows a page of the manual as a reader would, in the current folder."""

import doctest
import io
import re
import shlex
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path

from support import rww


def code_blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    if program in ("make", "pip"):  # CI runs these itself
        return ""
    assert program == "rww"
    only_prints = arguments[:2] == ["validate", "--solver"] or arguments[0] == "check"
    inputs = tuple(Path(each).read_bytes() for each in arguments if Path(each).is_file())
    return _output_once(tuple(arguments), inputs) if only_prints else _output(arguments)


def _output(arguments):
    result = rww(*arguments)
    assert result.exit_code == 0, result.stderr
    return result.stdout


@cache
def _output_once(arguments, _inputs):
    """Each release's manual has the same slow commands, on the same files."""
    return _output(arguments)


def follow(blocks, name, *, check_output=True):
    """A block of `output` has what the Python block before it prints."""
    names, printed = {"__name__": "__main__"}, ""

    def assert_printed(expected):
        assert not check_output or doctest.OutputChecker().check_output(
            expected, printed, doctest.ELLIPSIS
        ), printed

    for language, code in blocks:
        if language == "python":
            with redirect_stdout(io.StringIO()) as output:
                exec(compile(code, name, "exec"), names)
            printed = output.getvalue()
        elif language == "output":
            assert_printed(code)
        elif language == "sh":
            for line in code.splitlines():
                run_command(line)
        elif language == "console":
            command, expected = code.removeprefix("$ ").split("\n", 1)
            printed = run_command(command)
            assert_printed(expected)
        elif language == "json":
            Path("problem.json").write_text(code)
            run_command("rww check problem.json")
        else:
            assert language == "text"
