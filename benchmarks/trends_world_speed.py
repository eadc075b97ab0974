"""The time and convergence of the world fit with uncertain history."""

from benchmarks.trends_data import draws_folder, uncertain_world


def main() -> None:
    fit, _ = uncertain_world(draws_folder(__doc__))
    print(fit.describe())
    shared = fit.diagnostics["parameter"].str.startswith("world")
    for name, rows in (("world parameters", shared), ("values of past TFR", ~shared)):
        print(f"Worst R-hat of {rows.sum():,} {name}: {fit.diagnostics['r_hat'][rows].max():.3f}")


if __name__ == "__main__":
    main()
