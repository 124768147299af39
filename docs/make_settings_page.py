"""Write settings.md from the Settings class: python docs/make_settings_page.py"""

from pathlib import Path

from aquatrack.cli.options import flag, value_hint
from aquatrack.settings import Settings, Stage, options_of

_INTRODUCTION = """# Settings

Each setting is a flag (`--mm-per-px 0.2`), a line in a TOML file (`mm_per_px = 0.2`) and a keyword in Python.
Later sources win:

1. `aquatrack.toml` in the input folder, then in its subfolders; for `analyze OUT`, the earlier run's settings
2. `--settings FILE`
3. flags
4. the recording's row in the [sample sheet](set-up-an-experiment.md#5-assign-the-groups)

A file named in a TOML file is looked for beside it. `OUT/settings.toml` repeats a run. A setting with no
default is chosen for each recording, and the choice is written to `recordings.csv` and the report.
"""
_SECTIONS: dict[Stage, str] = {
    "units": "Time and length",
    "tracking": "Tracking",
    "analysis": "Analysis",
    "experiment": "Groups",
    "running": "Running",
}


def page() -> str:
    lines = [_INTRODUCTION]
    for stage, title in _SECTIONS.items():
        lines += [f"## {title}", "", "| Flag | Value | Default | Meaning |", "|---|---|---|---|"]
        for name in options_of(stage):
            field = Settings.model_fields[name]
            default = "" if field.default is None or field.default in ((), False) else field.default
            value = value_hint(name).replace("|", ", ")
            lines.append(f"| `{flag(name)}` | {value} | {default} | {field.description} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), encoding="utf-8")
