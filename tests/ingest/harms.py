"""What can befall a checkpoint between two ingests. Each takes the files in the cache, and a source of chance."""


def current_files(folder):
    """Return a checkpoint's newest arrays, and its journal."""
    return [*sorted(folder.glob("arrays-*"), key=lambda file: file.stat().st_mtime_ns)[-1:], *folder.glob("journal")]


def delete(files, rng):
    rng.choice(files).unlink()


def truncate(files, rng):
    data = (file := rng.choice(files)).read_bytes()
    replace(file, data[: rng.choice([0, 5, rng.randrange(len(data)), len(data) - 1])])


def flip_a_byte(files, rng):
    data = bytearray((file := rng.choice(files)).read_bytes())
    data[rng.choice([rng.randrange(len(data)), -rng.randint(1, 200)])] ^= 1 << rng.randrange(8)
    replace(file, data)


def swap(files, rng):
    replace(files[0], files[1].read_bytes())


def replace(file, data):
    """This process may still have the old file mapped."""
    file.unlink()
    file.write_bytes(data)


HARMS = [delete, truncate, flip_a_byte, swap]
