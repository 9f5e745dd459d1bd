import re
import shlex
from pathlib import Path

import pytest

from polarlab_cli.main import run

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_commands_of_the_tutorial_print_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("family.toml").write_text(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    transcript = "".join(re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL))
    for step in re.split(r"(?m)^\$ polarlab ", transcript)[1:]:
        command, *shown = step.splitlines()
        assert run(shlex.split(command)) == 0, command
        pattern = "".join(r"(?:.*\n)*?" if line == "..." else re.escape(line) + r"\n" for line in shown)
        printed = capsys.readouterr().out
        assert re.fullmatch(pattern, printed), printed
    assert Path("my-catalog/my-planar-map.toml").exists()
    assert "integral" in Path("my-reports/my-planar-map.md").read_text(encoding="utf-8")
