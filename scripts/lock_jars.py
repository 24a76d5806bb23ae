"""Rewrite growctl/server/jars.lock for the NEO4J_VERSION in jars.py. Needs mvn on the PATH."""

import tempfile
from pathlib import Path

from growctl.server import jars


def main() -> None:
    lines = ["# group:artifact:version:classifier sha256. Made by scripts/lock_jars.py."]
    with tempfile.TemporaryDirectory() as scratch:
        repository = Path(scratch, "repository")
        jars.fetch_with_maven("mvn", repository)
        for path in sorted(repository.rglob("*.jar")):
            *group, artifact, version, _ = path.relative_to(repository).parts
            classifier = path.stem.removeprefix(f"{artifact}-{version}").removeprefix("-")
            lines.append(f"{'.'.join(group)}:{artifact}:{version}:{classifier} {jars.sha256(path)}")
    Path(jars.__file__).with_suffix(".lock").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
