"""No option of any command is dropped in silence when it is given twice."""

import click
import pytest
from support import ROOT, run

from polykay_gen.cli import main

COMMANDS = {"": main, **main.commands}
OPTIONS = [
    pytest.param(name, option, id=f"{name} {option.opts[0]}".strip())
    for name, command in COMMANDS.items()
    for option in command.params
    if isinstance(option, click.Option) and not option.is_flag
]


def two_values(parameter):
    return list(getattr(parameter.type, "choices", ["2", "3"]))[:2]


@pytest.mark.parametrize("name, option", OPTIONS)
def test_both_values_arrive_or_a_warning_names_the_dropped_one(name, option, monkeypatch):
    command, received = COMMANDS[name], {}
    monkeypatch.setattr(command, "callback", lambda **values: received.update(values))
    words = [name] if name else []
    for other in command.params:
        if other.required and other is not option:
            flag = other.opts[:1] if isinstance(other, click.Option) else []
            words += [*flag, two_values(other)[0]]
    first, last = two_values(option)
    result = run(*words, option.opts[0], first, f"{option.opts[-1]}={last}")
    assert result.exit_code == 0, result.output
    if option.multiple:
        assert received[option.name] == (option.type(first), option.type(last))
        assert not result.stderr
    else:
        assert received[option.name] == option.type(last)
        assert max(option.opts, key=len) in result.stderr
        assert f"dropped '{first}'" in result.stderr


def test_no_flag_can_override_another():
    """A pair such as --x and --no-x would need a warning too."""
    for command in COMMANDS.values():
        assert len({option.name for option in command.params}) == len(command.params)
        assert not any(option.secondary_opts for option in command.params)


def test_the_report_is_that_of_the_last_value():
    words = ["estimate", ROOT / "examples/blocks.csv", "--structure", "rep"]
    words += ["--response", "simulated_yield"]
    once = run(*words, "--json", "--level", 0.8)
    thrice = run(*words, "--json", "--level", 0.9, "--level", "high", "--level", 0.8)
    assert (once.exit_code, once.stderr, thrice.stdout) == (0, "", once.stdout)
    assert "Used '0.8', and dropped '0.9' and 'high'." in thrice.stderr
