"""Runs a page's Python examples in turn. The comment after a `print` is what it prints.

usage: readme.py PAGE [HEADING]    with PGDATABASE naming a database that it may fill
"""

import contextlib
import io
import os
import re
import sys
from pathlib import Path

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection, models

database = {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}
# This script is the app that has the page's models.
settings.configure(
    DATABASES={"default": database},
    INSTALLED_APPS=[__name__],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
)
django.setup()

page = Path(sys.argv[1]).read_text()
for heading in sys.argv[2:]:
    page = page.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
examples = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
assert examples
names, tables = {"__name__": __name__}, set()
for example in examples:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(example, names)  # noqa: S102
    shown = re.findall(r"print\(.*\)  # (.*)", example)
    assert printed.getvalue().splitlines() == shown, f"{example}\nprints\n{printed.getvalue()}"

    # What `manage.py migrate` would do.
    for model in {x for x in names.values() if isinstance(x, models.base.ModelBase)} - tables:
        call_command("check", databases=["default"], fail_level="WARNING", stdout=io.StringIO())
        with connection.schema_editor() as editor:
            editor.create_model(model)
        tables.add(model)
print(f"{len(examples)} examples ran")
