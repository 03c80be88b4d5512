from matplotlib.figure import Figure

import fishframe as ff
from tests.support import QUICK, write_study


def test_the_units_reach_a_results_figures_and_follow_a_change(tmp_path, small_stock, no_figures):
    for unit in ("tonnes", "kg"):
        study = write_study(tmp_path, small_stock, f'[data.units]\nbiomass = "{unit}"\n{QUICK}')
        ff.run(study)
        ax = ff.plot.stock(ff.load(tmp_path / "results")["model"], ax=Figure().subplots())
        assert ax.get_ylabel() == f"spawning biomass ({unit})"
