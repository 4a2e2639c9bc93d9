import builtins
import io
import re
import sys
import time

import pytest

from drframework._execution import Runner, _progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_on(stream, monkeypatch, progress=True):
    monkeypatch.setattr(sys, "stderr", stream)
    with Runner(None, n_jobs=1, progress=progress) as runner:
        runner.map("Testing [red]", lambda *_: time.sleep(0.01) or {}, range(4))
    return stream.getvalue()


@pytest.fixture(autouse=True)
def ordinary_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    for name in ("TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)


def test_a_terminal_shows_the_label_as_text_and_the_time_left(monkeypatch, capsys):
    shown = shown_on(Terminal(), monkeypatch)
    assert "Testing [red]" in shown
    assert re.search(r"0:00:0\d.* left", shown)
    assert capsys.readouterr().out == ""


def test_a_notebook_gets_one_line_of_text_that_is_redrawn(monkeypatch):
    monkeypatch.setattr(builtins, "get_ipython", type("ZMQInteractiveShell", (), {}), raising=False)
    monkeypatch.setattr(_progress, "_NOTEBOOK_SECONDS", 0)
    shown = shown_on(io.StringIO(), monkeypatch)
    assert re.search(r"Testing \[red\].*75% 0:00:0\d left", shown)
    assert "\n" not in shown


def test_it_is_quiet_when_piped_or_not_wanted(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert shown_on(io.StringIO(), monkeypatch) == ""
    assert shown_on(Terminal(), monkeypatch, progress=False) == ""
