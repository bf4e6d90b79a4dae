"""Where no sensor tells the light, relates that of neighbours which face different ways."""

import numpy as np

from pvwatch.diagnosis.conditions.excuses import NO_OUTPUT
from pvwatch.engine.fleet.levels import pick
from pvwatch.engine.fleet.planes import GRAZING
from pvwatch.engine.fleet.quantities import Quantities
from pvwatch.engine.input.samples import Floats
from pvwatch.physics import nameplate, optics
from pvwatch.physics.normalized import G_STC

IMPLIED_SPLIT = 0.15  # the error of the diffuse share, where powers have to tell the sky


def facing(q: Quantities, power: Floats) -> tuple[Floats, Floats]:
    """Each input's light over that of its site's usual input, and the relative error of this."""
    oriented = q.plan.planes.all_oriented
    if not (oriented & np.isnan(q.get("tracker", "yr"))).any():
        return np.ones(power.shape), np.zeros(power.shape)
    planes, fleet = q.planes, q.fleet

    def usual(values: Floats) -> Floats:
        return fleet.median(values, "tracker", "site")

    # The best input of each plane speaks for it, since the others may have failed.
    best = np.full(planes.sun.zenith.shape, np.nan)
    running = np.where(power > NO_OUTPUT, power, np.nan)
    np.fmax.at(best.T, planes.table.column[oriented], running.T[oriented])
    implied = optics.sky_behind(_light_for(best), planes.sun, planes.plane, effective=True)
    sunlit = optics.cos_incidence(planes.sun, planes.plane) > GRAZING
    by_all, by_sunlit = (
        usual(planes.of_inputs(ghi)) for ghi in (implied.ghi, np.where(sunlit, implied.ghi, np.nan))
    )
    ghi = pick(np.where(np.isnan(by_sunlit), by_all, by_sunlit), planes.table.site)
    light = optics.transpose(optics.split(ghi, planes.sun), planes.sun, planes.plane)
    own, leverage = planes.of_inputs(light.effective), planes.of_inputs(light.leverage)
    with np.errstate(all="ignore"):
        share = own / fleet.gather(usual(own), "site", "tracker")
    error = IMPLIED_SPLIT * np.abs(leverage - fleet.gather(usual(leverage), "site", "tracker"))
    known = oriented & (share > 0)
    return np.where(known, share, 1.0), np.where(known, error, 0.0)


def _light_for(ya: Floats) -> Floats:
    """The W/m² in which a usual array gives that power."""
    heat = nameplate.assumed_temperature(ya)
    promised = nameplate.promised_power(ya, heat, nameplate.USUAL_GAMMA_PDC)
    return np.asarray(G_STC * ya * ya / (nameplate.USUAL_SHARE * promised))
