"""Running the command line as a user does, within the test's process."""

import json

from click.testing import CliRunner

from radstation.cli import main


def run(*arguments, expect=0, input=None):
    result = CliRunner().invoke(main, [str(a) for a in arguments], input=input, catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result


def run_json(*arguments, expect=0):
    return json.loads(run(*arguments, "--json", expect=expect).stdout)
