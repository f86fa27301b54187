"""Check that every requirement has a wheel for Windows and for both kinds of Mac, so none needs a compiler.

    python scripts/wheels.py

pip resolves and downloads them as if it ran there. Nothing is installed or run.
"""

import subprocess
import sys
import tempfile

from requirements import PYTHONS, USERS_EXTRAS, requirements

# By pip's platform tag, which also admits the wheels for older versions of macOS.
SYSTEMS = {
    "win_amd64": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "macosx_14_0_arm64": {"sys_platform": "darwin", "platform_machine": "arm64"},
    "macosx_13_0_x86_64": {"sys_platform": "darwin", "platform_machine": "x86_64"},
}


def has_wheels(platform: str, python: str, folder: str) -> bool:
    wanted = requirements(USERS_EXTRAS, python_version=python, **SYSTEMS[platform])
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check"]
    command += ["--only-binary=:all:", "--platform", platform, "--python-version", python, "--dest", folder]
    found = subprocess.run([*command, *map(str, wanted)], check=False).returncode == 0
    print(f"{platform:20} Python {python}  {'ok' if found else 'FAILED'}", flush=True)
    return found


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        found = [has_wheels(platform, python, folder) for platform in SYSTEMS for python in PYTHONS]
    return 0 if all(found) else 1


if __name__ == "__main__":
    sys.exit(main())
