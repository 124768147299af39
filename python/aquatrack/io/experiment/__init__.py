"""The files that describe an experiment: settings, sample sheet, schedule, regions and clicks."""
