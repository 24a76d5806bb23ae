"""Run the benchmarks that are named, or all but those of `scale`."""

import sys

from benchmarks import (
    attributes,
    changes,
    comparing,
    control,
    experiments,
    hard_inputs,
    in_memory,
    in_time,
    inputs,
    keeping,
    production,
    scale,
    serving,
    stored,
    streams,
    watching,
)

USUAL = [
    in_memory.engine,
    in_memory.alternatives,
    in_memory.analyses,
    in_memory.simulation,
    hard_inputs.hub,
    hard_inputs.one_state,
    comparing.comparing,
    comparing.stored_diff,
    control.control,
    experiments.experiments,
    in_time.in_time,
    attributes.attributes,
    attributes.annotated_ingest,
    stored.commands,
    stored.growth,
    stored.window,
    stored.first_run,
    keeping.backups,
    production.questions,
    production.kafka,
    streams.daily_stream,
    watching.events,
    serving.serving,
]

if __name__ == "__main__":
    if not inputs.DATA.is_dir():
        print("The public data sets are absent (GROWCTL_TEST_DATA), so the rows that need them are left out.")
    by_name = {
        benchmark.__name__: benchmark
        for benchmark in [
            *USUAL,
            scale.scale,
            scale.fifty_million,
            changes.small_changes,
            keeping.going_back,
            watching.new_events,
        ]
    }
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(by_name)}.")
    for benchmark in [by_name[name] for name in sys.argv[1:]] or USUAL:
        benchmark()
