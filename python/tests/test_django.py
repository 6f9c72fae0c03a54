import io
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import django
import pytest
from django.conf import settings
from django.contrib.postgres.aggregates import ArrayAgg
from django.contrib.postgres.expressions import ArraySubquery
from django.core import serializers
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.writer import MigrationWriter
from django.db.models import Case, Count, F, Q, Value, When, Window
from django.db.models.functions import Coalesce, Trunc

from pg_uddsketch import Sketch
from pg_uddsketch.django import (
    ApproxPercentile,
    ApproxPercentileRank,
    Merge,
    Rollup,
    SketchAgg,
    SketchField,
    SketchIndex,
)

TESTS = Path(__file__).parent
DRIVER = os.environ.get("DJANGO_DRIVER", "psycopg")
FIRST_MIGRATION = """
from django.db import migrations
from pg_uddsketch import Sketch
from pg_uddsketch.django import UddsketchExtension

class Migration(migrations.Migration):
    operations = [UddsketchExtension(), migrations.RunSQL([("SELECT %s", [Sketch()])])]
"""


@pytest.fixture(scope="module")
def project(new_database, tmp_path_factory):
    """Migrates an empty database as a user would, and gives the models."""
    migrations = tmp_path_factory.mktemp("project") / "shop_migrations"
    migrations.mkdir()
    (migrations / "__init__.py").touch()
    (migrations / "0001_extension.py").write_text(FIRST_MIGRATION)
    sys.path.append(str(migrations.parent))
    database = {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": new_database(),
        "OPTIONS": {"server_side_binding": DRIVER == "server-side binding"},
    }
    settings.configure(
        DATABASES={"default": database},
        INSTALLED_APPS=["shop"],
        MIGRATION_MODULES={"shop": migrations.name},
        DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    )
    django.setup()
    assert (connection.Database.__name__ == "psycopg2") == (DRIVER == "psycopg2")
    call_command("makemigrations", "shop", name="models", verbosity=0, skip_checks=False)
    call_command("migrate", verbosity=0, skip_checks=False)
    written = (migrations / "0002_models.py").read_text()
    assert "pg_uddsketch.django.SketchField(default=pg_uddsketch.Sketch, null=True)" in written
    yield sys.modules["shop.models"]
    connection.close()


@pytest.fixture
def shop(project):
    with transaction.atomic():
        yield project
        transaction.set_rollback(True)


def test_migrations_settle(shop):
    call_command("makemigrations", "shop", check=True, stdout=(out := io.StringIO()))
    assert "No changes detected" in out.getvalue()


def test_the_readme(new_database):
    environment = os.environ | {"PGDATABASE": new_database("CREATE EXTENSION uddsketch")}
    command = [sys.executable, TESTS / "readme.py", TESTS.parent / "README.md", "Django"]
    subprocess.run(command, env=environment, check=True)


def test_a_sketch_as_a_fields_default(shop):
    first, second = shop.Week(), shop.Week()
    first.baseline.add(2)
    first.save()
    shop.Week.objects.bulk_create([second])
    assert list(shop.Week.objects.order_by("id").values_list("latency", "baseline")) == [
        (Sketch(), Sketch([1.5, 2], error=0.01)),
        (Sketch(), Sketch([1.5], error=0.01)),
    ]


def test_the_field(shop):
    days = shop.Day.objects.order_by("id")
    first, second, _ = days.bulk_create([shop.Day(), shop.Day(), shop.Day(latency=None)])
    first.latency.add(1)
    first.full_clean()
    first.save()
    second.latency = Sketch([2])
    days.bulk_update([second], ["latency"])
    assert days.get(latency=Sketch([2])) == second

    days.update(latency=Merge("latency", Sketch([3])))
    assert [day.latency for day in days] == [Sketch([1, 3]), Sketch([2, 3]), Sketch([3])]
    with pytest.raises(ValidationError, match="invalid input syntax for type uddsketch"):
        shop.Day(latency="1, 2").full_clean()


@pytest.mark.parametrize("form", ["json", "xml"])
def test_fixtures(shop, form):
    sketches = [Sketch([0.1, 7]), None]
    dump = serializers.serialize(form, [shop.Day(latency=sketch) for sketch in sketches])
    assert [row.object.latency for row in serializers.deserialize(form, dump)] == sketches


def test_aggregates(shop):
    requests = shop.Request.objects
    requests.bulk_create(shop.Request(latency=ms, times=2) for ms in [10, 20, None])
    requests.create(service="pay", latency=30)
    assert requests.aggregate(
        all=SketchAgg("latency"),
        coarse=SketchAgg("times", max_buckets=10, error=0.1, filter=Q(service="cart")),
        weighted=SketchAgg("latency", weight="times"),
        p50=ApproxPercentile(SketchAgg("latency"), 0.25, "cont"),
        share=ApproxPercentileRank(SketchAgg("latency"), 30),
    ) == {
        "all": Sketch([10, 20, 30]),
        "coarse": Sketch([2, 2, 2], max_buckets=10, error=0.1),
        "weighted": Sketch([10, 10, 20, 20, 30]),
        "p50": 15,
        "share": 1,
    }
    by_service = requests.values_list("service").annotate(
        p=ApproxPercentile(SketchAgg("latency"), 1)
    )
    assert dict(by_service) == {"cart": 20, "pay": 30}
    so_far = requests.annotate(s=Window(SketchAgg("latency"), order_by="id")).order_by("id")
    assert [request.s.count for request in so_far] == [1, 2, 2, 3]
    assert requests.none().aggregate(s=SketchAgg("latency")) == {"s": None}

    shop.Day.objects.bulk_create(shop.Day(latency=Sketch([ms])) for ms in [1, 2])
    assert shop.Day.objects.aggregate(Rollup("latency")) == {"latency__rollup": Sketch([1, 2])}


def test_an_aggregate_of_one_column_needs_no_alias(shop):
    requests = shop.Request.objects
    requests.create(latency=10)
    assert requests.aggregate(SketchAgg("latency"), SketchAgg("times", error=0.1)) == {
        "latency__sketchagg": Sketch([10]),
        "times__sketchagg": Sketch([1], error=0.1),
    }
    assert requests.annotate(SketchAgg("latency")).get().latency__sketchagg == Sketch([10])
    for complex_one in SketchAgg("latency", weight="times"), SketchAgg(F("latency") + 1):
        with pytest.raises(TypeError, match="require an alias"):
            requests.aggregate(complex_one)


def test_durations_are_seconds(shop):
    requests, durations = shop.Request.objects, [timedelta(milliseconds=5), timedelta(1, 2), None]
    requests.bulk_create(shop.Request(took=took, times=2) for took in durations)
    assert requests.aggregate(
        plain=SketchAgg("took"),
        weighted=SketchAgg("took", weight="times", filter=Q(took__lt=timedelta(1))),
        difference=SketchAgg(F("at") + F("took") - F("at")),
        untyped=SketchAgg(F("times") % Value(1.5, models.DecimalField())),
        fast=ApproxPercentileRank(SketchAgg("took"), timedelta(seconds=1)),
    ) == {
        "plain": Sketch(durations),
        "weighted": Sketch([0.005, 0.005]),
        "difference": Sketch(durations),
        "untyped": Sketch([0.5] * 3),
        "fast": 0.5,
    }
    assert requests.order_by("id")[:1].aggregate(s=SketchAgg("took")) == {"s": Sketch([0.005])}
    so_far = requests.annotate(s=Window(SketchAgg("took"), order_by="id")).order_by("id")
    assert so_far.last().s == Sketch(durations)


def test_a_sketch_stands_anywhere_in_an_expression(shop):
    days, more = shop.Day.objects, Sketch([5])
    days.bulk_create(shop.Day(latency=sketch) for sketch in [Sketch([9]), None])
    assert days.aggregate(s=Merge(Rollup("latency"), more)) == {"s": Sketch([5, 9])}
    assert days.aggregate(s=Rollup(Merge("latency", more))) == {"s": Sketch([5, 5, 9])}
    assert days.aggregate(n=Count("id", filter=Q(latency=Sketch([9])))) == {"n": 1}
    by_maximum = days.order_by(ApproxPercentile(Merge("latency", more), 1))
    assert [day.latency for day in by_maximum] == [None, Sketch([9])]
    for expression in [
        Merge("latency", more),
        Value(more, SketchField()),
        Coalesce("latency", more),
        Case(When(latency=None, then=more), default="latency"),
    ]:
        assert days.filter(latency=None).annotate(s=expression).first().s == more
    for nothing in days.none(), days.filter(id=-1):
        assert nothing.aggregate(a=Rollup("latency", default=more)) == {"a": more}
        assert nothing.aggregate(a=SketchAgg("id", default=Sketch())) == {"a": Sketch()}


def test_a_list_of_fractions(shop):
    requests = shop.Request.objects
    requests.bulk_create(shop.Request(latency=ms) for ms in [10, 20, 30])

    def ask(rows, *arguments):
        return rows.aggregate(p=ApproxPercentile(SketchAgg("latency"), *arguments))["p"]

    assert ask(requests, [0, 1]) == ask(requests, range(2)) == [10, 30]
    assert ask(requests, (0.25, 0.75), "cont") == [15, 25]
    assert ask(requests, []) == []
    assert ask(requests.filter(id=-1), [0.5]) is ask(requests.none(), [0.5]) is None


@pytest.mark.parametrize("is_new", [False, True], ids=["after migrating", "on a new connection"])
def test_arrays_of_sketches(project, is_new):
    if is_new:
        connection.close()
    days, sketches = project.Day.objects, [Sketch([1.5, -2]), None, Sketch()]
    with transaction.atomic():
        days.bulk_create(project.Day(latency=sketch) for sketch in sketches)
        assert days.aggregate(all=ArrayAgg("latency", order_by="id")) == {"all": sketches}
        in_order = ArraySubquery(days.order_by("id").values("latency"))
        assert days.annotate(all=in_order).first().all == sketches
        transaction.set_rollback(True)


def test_a_raw_cursor_gives_text(shop):
    with connection.cursor() as cursor:
        cursor.execute("SELECT uddsketch(1)")
        assert cursor.fetchone() == (Sketch([1]).to_json(),)


def test_an_array_that_the_driver_does_not_know_says_what_to_do(shop):
    with connection.cursor() as cursor:
        cursor.execute("DROP EXTENSION uddsketch CASCADE")
        cursor.execute("CREATE EXTENSION uddsketch")
    shop.Request.objects.create()
    with pytest.raises(TypeError, match="Close it, and query again"):
        shop.Request.objects.aggregate(all=ArrayAgg(Merge(Sketch(), Sketch())))


def test_an_index_is_written_to_migrations(shop):
    index = SketchIndex(
        fields=["latency", "at"], name="p", error=0.01, pages_per_range=16, store_rows=False
    )
    assert MigrationWriter.serialize(index)[0] == (
        "pg_uddsketch.django.SketchIndex("
        "error=0.01, fields=['latency', 'at'], name='p', pages_per_range=16, store_rows=False)"
    )
    assert str(index.create_sql(shop.Request, connection.schema_editor())) == (
        'CREATE INDEX "p" ON "shop_request" USING uddsketch ("latency", "at")'
        " WITH (error = 0.01, pages_per_range = 16, store_rows = False)"
    )
    with pytest.raises(TypeError, match="True or False"):
        SketchIndex(fields=["latency"], store_rows="off")


def test_a_migrated_index_answers_queries(project):
    requests = project.Request.objects
    query = requests.values_list("service").annotate(s=SketchAgg("latency"))
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT reloptions FROM pg_class JOIN pg_am AS am ON am.oid = relam"
            " WHERE amname = 'uddsketch' ORDER BY relname"
        )
        options = ["error=0.01", "pages_per_range=16", "store_rows=false"]
        assert cursor.fetchall() == [(None,), (None,), (options,)]
        try:
            cursor.execute(
                "INSERT INTO shop_request (at, service, latency, times)"
                " SELECT now(), 'cart', i, 1 FROM generate_series(1, 100000) AS i"
            )
            cursor.execute("VACUUM ANALYZE shop_request")
            assert "by_default" in query.explain()
            assert dict(query) == {"cart": Sketch(range(1, 100_001))}
        finally:
            cursor.execute("TRUNCATE shop_request")


@pytest.fixture(scope="module")
def calls(project):
    """Five days of calls, during which New York's clocks go forward."""
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO shop_call (at, service, status, latency, took)"
            " SELECT timestamptz '2026-03-06 00:00Z' + i * interval '4 s', 'service ' || mod(i, 3),"
            " CASE WHEN mod(i, 50) = 0 THEN 500 ELSE 200 END, ms, ms * interval '1 ms'"
            " FROM generate_series(1, 108000) AS i, mod(i * 7919, 1000) AS ms"
        )
        cursor.execute("VACUUM ANALYZE shop_call")
    return project.Call.objects


@pytest.mark.parametrize("value", ["latency", "took"])
@pytest.mark.parametrize(("kind", "zone"), [("day", "America/New_York"), ("hour", "Asia/Kolkata")])
def test_a_dashboards_query_uses_the_index(calls, kind, zone, value):
    query = (
        calls.filter(at__gte=datetime(2026, 3, 7, tzinfo=UTC))
        .values("service", period=Trunc("at", kind, tzinfo=ZoneInfo(zone)))
        .annotate(
            calls=Count("id"),
            errors=Count("id", filter=Q(status__gte=500)),
            p99=ApproxPercentile(SketchAgg(value, filter=Q(status__lt=500)), 0.99),
            sketch=SketchAgg(value),
        )
        .order_by("period", "service")
    )
    assert "Index: dashboard" in query.explain()
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL uddsketch.enable_scan = off")
        assert "dashboard" not in query.explain()
        ordinary = list(query.all())
    assert sum(row["calls"] for row in ordinary) == 86_401
    assert list(query) == ordinary
