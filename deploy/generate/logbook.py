"""The logbook's entries as annotations."""

from grafana_foundation_sdk.builders.dashboard import AnnotationQuery

from deploy.generate.panels import SOURCE


def logbook_marks(units: str) -> AnnotationQuery:
    """`units` is a regular expression for their addresses."""
    entries = f'pvwatch_logbook_timestamp_seconds{{unit=~"{units}"}}'
    return (
        AnnotationQuery()
        .name("Logbook")
        .datasource(SOURCE)
        .icon_color("blue")
        .expr(f"1000 * max_over_time({entries}[$__interval])")
        .step("30s")
        .use_value_for_time(True)
        .title_format("{{kind}} at {{unit}}")
        .text_format("{{text}}")
        .tag_keys("who")
    )
