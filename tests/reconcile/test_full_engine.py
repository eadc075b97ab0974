import numpy as np
import pytest

from popest_core.methods.reconcile.full import engine_gaps, reconcile_fully
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings
from tests.reconcile.stable import stable_place

pytestmark = pytest.mark.mcmc


def test_the_engines_agree_and_the_saved_draws_balance(tmp_path):
    import arviz as az

    place = stable_place()
    settings = ReconcileSettings(
        sex="female", shared_errors=False, in_migration=(2, 6), out_migration=(3, 8)
    )
    shares = []
    fit = reconcile_fully(place, settings, lambda share, step: shares.append(share))
    quick = reconcile(place, settings)
    assert fit.diagnostics.warnings == []
    assert shares == sorted(shares) and shares[-1] == 1
    assert engine_gaps(quick, fit.result)["gap_percent"].abs().max() < 1
    for quantity in ("population", "total_undercount", "net_migration", "tfr", "life_expectancy"):
        one, other = (
            r.rows(quantity)[["q10", "q50", "q90"]].to_numpy() for r in (quick, fit.result)
        )
        # As a share of the 80% interval; Monte Carlo error alone reaches 0.07.
        assert abs((one - other) / np.ptp(other, axis=1, keepdims=True)).max() < 0.12

    (tmp_path / "draws.nc").write_bytes(fit.netcdf)
    saved = az.from_netcdf(tmp_path / "draws.nc").posterior
    assert {name: saved[name].dims[2:] for name in saved} == {
        name: tuple(axes) for name, (axes, _) in quick.draws().variables.items()
    }
    assert fit.result.draws() is None
    change = saved["births_2010"] - saved["deaths_2010"] + saved["net_migrants_2010"]
    before, after = (saved["total_population"].sel(year=year) for year in (2000, 2010))
    np.testing.assert_allclose(before + change.sum("age_2010"), after)
