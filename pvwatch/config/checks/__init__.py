"""What must hold between the keys of a config, beyond the type of each."""

from pvwatch.config.checks.alertmanager import check_alertmanager
from pvwatch.config.checks.nameplates import check_nameplates
from pvwatch.config.checks.planes import check_planes
from pvwatch.config.checks.services import check_services
from pvwatch.config.checks.sites import check_sites
from pvwatch.config.checks.sources import check_sources

CHECKS = (
    check_services,
    check_alertmanager,
    check_sites,
    check_nameplates,
    check_planes,
    check_sources,
)
