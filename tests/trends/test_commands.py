import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from popest_core.methods.trends import world_sampling
from popest_core.methods.trends.series import country_estimates
from popest_core.methods.trends.world_fit import WorldFit, bundled_fit
from tests.support import run_command


def table_from(capsys, *arguments):
    status, output, notes = run_command(capsys, *arguments)
    assert status == 0, notes
    return pd.read_csv(io.StringIO(output)), notes


def test_project_prints_quantiles_to_2100(capsys):
    table, notes = table_from(capsys, "project", "NGA")
    assert list(table)[:6] == ["period_start", "q025", "q10", "q50", "q90", "q975"]
    assert table["period_start"].tolist() == list(range(1950, 2100, 5))
    assert (np.diff(table.iloc[14:, 1:6]) > 0).all()
    assert "R-hat" in notes


def test_project_needs_no_pymc():
    script = (
        "import sys; from popest_core.cli.main import main\n"
        "try: main(['project', 'NGA'])\n"
        "except SystemExit as end: assert not end.code\n"
        "sys.exit('pymc' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_project_takes_a_countrys_rows_from_the_uns_observations(capsys, reference_data):
    path = reference_data / "world" / "tfr_observations_2019.csv"
    table, notes = table_from(capsys, "project", "NGA", "--observations", path)
    past = table.query("stage == 'past'")
    assert past["reference"].between(past["q025"], past["q975"]).mean() > 0.8
    full = bundled_fit(uncertain_past=True).outlook.query("area_id == 'NGA'").iloc[: len(past)]
    np.testing.assert_allclose(past["q90"] - past["q10"], full["q90"] - full["q10"], rtol=0.1)
    assert "MICS" in notes


def test_project_prints_trajectories_of_a_series(capsys, tmp_path):
    path = tmp_path / "state.csv"
    path.write_text("period_start;tfr\n2005;3,1\n2010;2,7\n2015;2,4\n")
    table, notes = table_from(capsys, "project", "--series", path, "--trajectories", 3)
    assert table.groupby("trajectory")["tfr"].first().tolist() == [3.1] * 3
    assert table.groupby("trajectory")["tfr"].last().nunique() == 3
    assert "state or region" in notes


def test_project_takes_the_shared_options(capsys):
    options = ("--area", "CHN", "--set", "year=2030", "--year", 2020, "--table", "countries")
    table, notes = table_from(capsys, "project", *options)
    assert set(table["period_start"]) == {2025}
    assert "leave China out" in notes
    assert "--year and --level have no effect" in notes


def test_project_uses_the_observations_of_its_fit(capsys, tmp_path):
    rows = pd.DataFrame({"area_id": "NGA", "year": [1990, 2010], "tfr": [6.6, 5.7]})
    fit = bundled_fit()
    observations = rows.assign(source="Yearbook", method="Direct")
    replace(fit, draws=fit.draws[::10], observations=observations).save(tmp_path)
    table, notes = table_from(capsys, "project", "NGA", "--fit", tmp_path)
    assert (table["q90"] > table["q10"]).all()
    assert "Yearbook" in notes
    assert "thinned to 100." in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["project"], "Name a country"),
        (["project", "Nigeira"], "Nigeria (NGA)"),
        (["project", "NGA", "--observations", "absent.csv"], "Cannot read absent.csv"),
        (["project", "NGA", "--pace", "1"], "Write it as --pace 1.2,1.8"),
        (["project", "NGA", "--pace", "1,9"], "must lie between"),
        (["project", "NGA", "--source-error", "DHS=0,0.3"], "No observation has the source"),
        (["project", "NGA", "--source-error", "DHS=0"], "as --source-error DHS=0,0.3"),
        (["project", "NGA", "--fit", "absent"], "holds no world fit"),
    ],
)
def test_bad_input_gets_a_message(capsys, arguments, message):
    status, output, notes = run_command(capsys, *arguments)
    assert (status, output) == (2, "")
    assert message in notes


def test_fit_world_needs_each_observations_country(capsys, tmp_path):
    (path := tmp_path / "surveys.csv").write_text("year,tfr\n2000,5\n2005,4\n")
    status, _, notes = run_command(capsys, "fit-world", "--observations", path, "--save", tmp_path)
    assert status == 2
    assert "needs its country" in notes


@pytest.mark.mcmc
def test_a_small_world_fit_agrees_with_its_refits(capsys, monkeypatch, reference_data, tmp_path):
    large, small = country_estimates()
    named = ["NGA", "BRA", "USA"]
    some = large[list(dict.fromkeys([*named, "DNK", "FRA", *large.columns[::8]]))]
    monkeypatch.setattr(world_sampling, "country_estimates", lambda: (some, small.iloc[:, :1]))
    rows = pd.read_csv(reference_data / "world" / "tfr_observations_2019.csv")
    rows.query("area_id in (566, 76, 840, 830)").to_csv(tmp_path / "surveys.csv", index=False)

    outlook, notes = table_from(
        capsys,
        *("fit-world", "--observations", tmp_path / "surveys.csv", "--save", tmp_path / "fit"),
        *("--chains", 2, "--tune", 400, "--draws", 1500),
    )
    fit = WorldFit.open(tmp_path / "fit")
    assert "no country of the UN series: 830" in notes
    assert len(fit.diagnostics) == 21 + 3 * 14
    assert fit.converged
    assert set(outlook["area_id"]) == {*some, small.columns[0]}
    for country in named:
        quick, _ = table_from(capsys, "project", country, "--fit", tmp_path / "fit")
        full = outlook.query("area_id == @country").reset_index()
        limits = ["q10", "q50", "q90"]
        gaps = (quick[limits] - full[limits]).div(full["q90"] - full["q10"], axis="index")
        assert gaps.abs().max().max() < 0.12
