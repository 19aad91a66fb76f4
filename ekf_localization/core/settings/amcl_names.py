"""The parameters of Nav2's AMCL, from Humble on, that have no meaning here."""

from __future__ import annotations

from collections.abc import Collection

_NOISE = frozenset(f"alpha{number}" for number in range(1, 6))
AMCL_ONLY = _NOISE | {
    "allow_parameter_qos_overrides",
    "always_reset_initial_pose",
    "autostart_node",
    "beam_skip_distance",
    "beam_skip_error_threshold",
    "beam_skip_threshold",
    "bond_heartbeat_period",
    "do_beamskip",
    "freespace_downsampling",
    "initial_pose.z",
    "initialize_at_saved_pose",
    "introspection_mode",
    "lambda_short",
    "laser_likelihood_max_dist",
    "laser_model_type",
    "max_beams",
    "max_particles",
    "min_particles",
    "pf_err",
    "pf_z",
    "random_seed",
    "recovery_alpha_fast",
    "recovery_alpha_slow",
    "resample_interval",
    "robot_model_type",
    "save_pose_rate",
    "saved_pose_filepath",
    "sigma_hit",
    "update_min_a",
    "update_min_d",
    "z_hit",
    "z_max",
    "z_rand",
    "z_short",
}


def explain_amcl(names: Collection[str]) -> str:
    """One sentence for any number of them."""
    verbs = ("is", "has") if len(names) == 1 else ("are", "have")
    text = "{} {} AMCL's, and {} no meaning here".format(", ".join(sorted(names)), *verbs)
    if _NOISE.isdisjoint(names):
        return text
    return (
        f"{text}; odometry noise is forward_sigma_per_metre, turn_sigma_per_radian and their like"
    )
