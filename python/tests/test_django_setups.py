"""Django's tests also pass on its newest release, and with its other ways to reach the server."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


def provision(script, *arguments):
    command = [TESTS.parents[1] / "scripts/provision" / script, *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def run_django_tests(python, driver):
    command = [python, "-m", "pytest", "--quiet", TESTS / "test_django.py"]
    subprocess.run(command, env=os.environ | {"DJANGO_DRIVER": driver}, check=True)


@pytest.mark.usefixtures("new_database")
@pytest.mark.parametrize("driver", ["psycopg2", "server-side binding"])
def test_other_drivers(driver):
    run_django_tests(sys.executable, driver)


def test_the_newest_django(server):
    skip = pytest.fail if os.environ.get("UDDSKETCH_NO_SKIPS") == "1" else pytest.skip
    if server("SELECT current_setting('server_version_num')::int < 150000") == (True,):
        skip("it needs PostgreSQL 15")
    if not (interpreter := provision("newer-python")):
        skip("needs Python 3.12 as python3, or micromamba and conda-forge on x86_64")
    requirements = TESTS / "newest/requirements.txt"
    run_django_tests(provision("python", "package-newest", requirements, interpreter), "psycopg")
