"""Writes the simulated data of the example polystyrene-non-overlap."""

from pathlib import Path

import numpy as np

from certify.simulation import Experiment, Instrument, TruePolymer, write_data

FOLDER = Path(__file__).parents[1] / "studies" / "polystyrene-non-overlap"


def main() -> None:
    rng = np.random.default_rng(21)
    experiment = Experiment(
        TruePolymer("butyl-6k", 6000, 1.01),
        {
            "light": TruePolymer("butyl-3k", 2800, 1.02),
            "heavy": TruePolymer("butyl-11k", 11000, 1.01),
        },
        q_over_k0=-4e-5,
        m0=6000.0,
        balance_u_mg=0.02,
        purity=0.998,
        purity_u=0.001,
        preparation_sd=0.008,
        spot_sd=0.01,
        tilt_sd=1.5e-6,
    )
    instrument = Instrument(mz_range=(1000, 18000))
    write_data(experiment.perform(rng), instrument, rng, FOLDER, profiles=False)


if __name__ == "__main__":
    main()
