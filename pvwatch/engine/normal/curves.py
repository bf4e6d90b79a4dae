"""Each tracker's and each module's one-diode curve, from its module type."""

from collections import defaultdict

import numpy as np

from pvwatch.config.schema import ModuleType
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.samples import Floats
from pvwatch.physics import diode


def curves(plan: Plan, level: str) -> list[tuple[diode.Curve, list[int]]]:
    """Each curve with its units. Only those whose voltage is measured have one."""
    has_modules = plan.fleet.gather(plan.has("module", "v_dc"), "module", level) > 0
    by_type: dict[ModuleType | None, list[int]] = defaultdict(list)
    for unit in np.flatnonzero(plan.has(level, "v_dc") | has_modules).tolist():
        by_type[plan.fleet.module_types[level][unit]].append(unit)
    return [(module_curve(module), units) for module, units in by_type.items()]


def module_sizes(fleet: Fleet) -> Floats:
    """Each module's v_mp over the median on its tracker; 1 unless all of those are known."""
    v_mp = np.array([module and module.v_mp for module in fleet.module_types["module"]], float)
    middle = fleet.median(v_mp[None], "module", "tracker")[0]
    middle[np.isnan(fleet.gather(v_mp, "module", "tracker"))] = np.nan
    sizes = v_mp / fleet.gather(middle, "tracker", "module")
    return np.where(np.isnan(sizes), 1.0, sizes)


def module_curve(module: ModuleType | None) -> diode.Curve:
    if not (module and module.v_mp and module.i_mp and module.v_oc and module.i_sc):
        return diode.curve(diode.TYPICAL)
    given = module.model_dump(include=set(diode.Datasheet._fields), exclude_none=True)
    fitted = diode.OneDiode(**module.one_diode.model_dump()) if module.one_diode else None
    return diode.curve(diode.Datasheet(**given), fitted)
