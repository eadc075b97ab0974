"""What the commands need from the system around them, on Windows too."""

import codecs
import os
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
import typer.core

from popest_core.cli.main import COMMANDS, main
from popest_core.cli.output import write_table
from popest_core.cli.serve import serve
from popest_core.mcmc.sampling import SamplingError
from tests.support import ROOT, run_command


def test_a_file_has_a_byte_order_mark_and_standard_output_has_none(capsysbinary, tmp_path):
    table, plain = pd.DataFrame({"area": ["Ségou"]}), "area\nSégou\n".encode()
    write_table(table, tmp_path / "out.csv")
    write_table(table, None)
    assert (tmp_path / "out.csv").read_bytes() == codecs.BOM_UTF8 + plain
    assert capsysbinary.readouterr().out == plain


def test_wildcards_expand_on_windows(capsys, monkeypatch, tmp_path):
    for area in ("North", "South"):
        rows = [f"{area},2020,{sex},{age},9" for sex in "FM" for age in ("0-4", "5-9", "10+")]
        (tmp_path / f"{area}.csv").write_text("\n".join(["area,year,sex,age,population", *rows]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["popest", "read", "*.csv"])
    # For Typer alone: pathlib would fail if it too believed this.
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit) as ended:
        main()
    output = capsys.readouterr()
    assert ended.value.code == 0, output.err
    assert "North" in output.out and "South" in output.out


def test_the_server_imports_nothing_from_the_users_folder(monkeypatch, tmp_path):
    (tmp_path / "streamlit.py").write_text("raise SystemExit(3)")
    commands = []
    monkeypatch.setattr(os, "execv", lambda program, command: commands.append(command))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    serve(8501, "127.0.0.1", [], open_browser=False)
    streamlit = commands[0][: commands[0].index("run")]
    assert subprocess.run([*streamlit, "--version"], cwd=tmp_path).returncode == 0


def test_failed_mcmc_gives_its_cause_and_is_not_called_bad_input(capsys, monkeypatch, tmp_path):
    def fail(*arguments):
        raise SamplingError("MCMC failed. OSError: No space left on device")

    monkeypatch.setattr("popest_core.cli.fit_world.fit_world", fail)
    status, out, err = run_command(capsys, "fit-world", "--save", tmp_path)
    assert (status, out, err) == (1, "", "popest: MCMC failed. OSError: No space left on device\n")


def test_the_list_of_commands_imports_no_method():
    script = (
        "import sys; from popest_core.cli.main import main\n"
        "try: main(['--help'])\n"
        "except SystemExit: print(sorted({'pandas', 'numpy'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert "reconcile" in printed and printed.endswith("[]\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_no_python_types(command, capsys):
    status, printed, _ = run_command(capsys, command, "--help")
    assert (status, "<bool>" in printed, "<list" in printed) == (0, False, False)
