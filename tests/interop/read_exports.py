"""Reads our exports with Datadog's and OpenTelemetry's own packages, and checks percentiles."""

import json
import sys
from collections.abc import Callable
from pathlib import Path

from ddsketch.pb.ddsketch_pb2 import DDSketch
from ddsketch.pb.proto import DDSketchProto
from google.protobuf.json_format import ParseDict
from opentelemetry.proto.metrics.v1.metrics_pb2 import ExponentialHistogramDataPoint


def check(name: str, values: list[float], error: float, estimate: Callable[[float], float]) -> None:
    fractions = [percent / 100 for percent in range(101)]
    for fraction in fractions:
        exact = values[int(fraction * (len(values) - 1))]
        assert abs(estimate(fraction) - exact) <= abs(exact) * (error + 1e-9), (name, fraction)
    print(f"{name}: {len(fractions)} percentiles")


def main() -> None:
    exports = json.loads(Path(sys.argv[1]).read_text())
    values = sorted(exports["values"])

    sketch = DDSketchProto.from_proto(DDSketch.FromString(bytes.fromhex(exports["datadog"])))
    assert sketch.count == len(values)
    check("ddsketch", values, exports["datadog_error"], sketch.get_quantile_value)

    # The package has no percentiles. Its bucket i is (base^i, base^(i + 1)].
    point = ParseDict(exports["otel"], ExponentialHistogramDataPoint())
    base = 2**2**-point.scale
    items = [0.0] * point.zero_count
    for sign, buckets in ((-1, point.negative), (1, point.positive)):
        assert len(buckets.bucket_counts) <= 160
        for index, count in enumerate(buckets.bucket_counts, buckets.offset):
            items += [sign * 2 * base ** (index + 1) / (base + 1)] * count
    items.sort()
    assert (point.count, len(items)) == (len(values), len(values))
    assert (point.min, point.max) == (values[0], values[-1])
    error = (base - 1) / (base + 1)
    check("opentelemetry", values, error, lambda fraction: items[int(fraction * (len(items) - 1))])


if __name__ == "__main__":
    main()
