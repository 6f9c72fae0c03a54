"""The models of Django's tests."""

from django.db import models

from pg_uddsketch import Sketch
from pg_uddsketch.django import SketchField, SketchIndex


class Request(models.Model):
    at = models.DateTimeField(auto_now_add=True)
    service = models.TextField(default="cart")
    latency = models.FloatField(null=True)
    times = models.IntegerField(default=1)
    took = models.DurationField(null=True)

    class Meta:
        indexes = (
            SketchIndex(fields=["latency", "at", "service"], name="by_default"),
            SketchIndex(fields=["times"], error=0.01, pages_per_range=16, store_rows=False),
        )


class Call(models.Model):
    at = models.DateTimeField()
    service = models.TextField()
    status = models.SmallIntegerField()
    latency = models.FloatField()
    took = models.DurationField()

    class Meta:
        indexes = (
            SketchIndex(fields=["latency", "at", "service", "status", "took"], name="dashboard"),
        )


class Day(models.Model):
    latency = SketchField(default=Sketch, null=True)


class Week(models.Model):
    latency = SketchField(db_default=Sketch())
    baseline = SketchField(default=Sketch([1.5], error=0.01))
