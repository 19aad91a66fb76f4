"""The report's tables."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.integrity.reporter import DETECTION_OUTCOMES, MESSAGE_FAULTS
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.offline.analysis.feature_names import place_of
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.scoring import Accuracy, Score
from ekf_localization.offline.drawing.markup import shortened, table, tag

_MOST_LANDMARKS = 25
_MOST_IDS = 12


def accuracy_table(score: Score, while_tracking: Accuracy | None) -> str:
    accuracies = {
        "While tracking": while_tracking,
        "Every pose, lost and misleading ones too": score.estimate,
        "Odometry alone": score.odometry,
    }
    rows = [
        (name, *(f"{value:.3f} m" for value in each[:3]), f"{math.degrees(each.yaw_rmse):.2f}°")
        for name, each in accuracies.items()
        if each is not None
    ]
    return table(("", "RMSE", "Median", "Largest", "Heading RMSE"), rows, range(1, 5))


def count_tables(outcome: Outcome) -> Iterator[str]:
    counts, total = outcome.counts, max(outcome.detection_total(), 1)
    rows = [
        (f"{counts[name]:,}", f"{counts[name] / total:.1%}", name, meaning)
        for name, meaning in DETECTION_OUTCOMES.items()
        if counts.get(name)
    ]
    yield table(("Detections", "Share", "Outcome", "Meaning"), rows, (0, 1)) or tag("p", "None.")
    if unknown := outcome.innovations.unknown_ids.most_common(_MOST_IDS):
        listed = ", ".join(f"{name} ({count:,}×)" for name, count in unknown)
        yield tag("p", f"The commonest ids that are not in the map: {listed}.")
    faults = [(f"{counts[k]:,}", k, text) for k, text in MESSAGE_FAULTS.items() if counts.get(k)]
    yield table(("Messages", "Fault", "Meaning"), faults, (0,))


def landmark_table(outcome: Outcome) -> Iterator[str]:
    log = outcome.innovations
    seen = np.flatnonzero(log.hits + log.misses)
    if not len(seen):
        return
    # One unlucky sighting should not head the list.
    suspicion = log.misses[seen] / (log.hits[seen] + log.misses[seen] + 10)
    shown = seen[np.argsort(-suspicion, kind="stable")][:_MOST_LANDMARKS]
    means, rows = log.mean_residuals(), []
    for index in shown.tolist():
        feature = outcome.landmark_map.features[index]
        name = "no id" if feature.id is None else shortened(str(feature.id))
        rows.append(
            (
                f"wall, {name}" if isinstance(feature, Wall) else name,
                "{:.2f}, {:.2f}".format(*place_of(feature)),
                f"{log.hits[index]:,.0f}",
                f"{log.misses[index]:,.0f}",
                *(
                    "" if math.isnan(mean) else f"{round(mean, 3) + 0.0:+.3f}"
                    for mean in means[index]
                ),
            )
        )
    what = "landmarks and walls" if outcome.landmark_map.walls else "landmarks"
    yield tag(
        "p",
        f"{len(seen):,} of {len(log.hits):,} {what} were seen; the most often rejected come "
        "first. One that is often rejected, or whose mean innovation stands out, may be "
        "misplaced in the map.",
    )
    if outcome.landmark_map.walls:
        yield tag("p", "A wall is placed by its middle. Its range and bearing are its normal's.")
    heads = "Landmark", "x, y", "Accepted", "Rejected", "Mean range (m)", "Mean bearing (rad)"
    yield table(heads, rows, range(1, 6))


def calibration_table(outcome: Outcome) -> Iterator[str]:
    if outcome.learnt:
        yield tag("p", "Learnt without the truth. The node can start from calibration.yaml.")
        rows = [(x.sentence, x.name, f"{x.value:.4g}", f"{x.sigma:.2g}") for x in outcome.learnt]
        yield table(("Finding", "Parameter", "Value", "Sigma"), rows, (2, 3))


def notice_table(outcome: Outcome) -> str:
    rows = [
        (
            "" if each.time is None else f"{each.time:.1f} s",
            f"{each.count:,}",
            ("Warning: " if each.first.is_warning else "Note: ") + each.first.text,
        )
        for each in outcome.notices
    ]
    return table(("First at", "Times", "Text"), rows, (0, 1))


def input_table(outcome: Outcome) -> str:
    inputs = outcome.inputs
    rows = [
        ("Recording", str(outcome.bag)),
        ("Map", str(outcome.map_path or "none")),
        ("Odometry", inputs.odometry),
        *(
            (f"Detections {name}", f"{topic.name} ({topic.type})")
            for name, found in inputs.detections.items()
            for topic in found
        ),
        *([("Scan", inputs.scan)] if inputs.scan else []),
        *(("Outside poses", topic) for topic in inputs.poses),
        ("Transforms", ", ".join(inputs.transforms + inputs.static_transforms) or "none"),
        *(("Start poses", topic) for topic in inputs.initial_poses),
        ("Truth", outcome.truth_source or "none"),
        *((name, str(value)) for name, value in outcome.values.items() if name != "map_file"),
    ]
    return table(("Input", "Value"), rows)
