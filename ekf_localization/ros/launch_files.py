"""What the launch files need to know about a user's files. It needs no ROS."""

from __future__ import annotations

from pathlib import Path

import yaml

from ekf_localization.core.errors import BagError, MapError, SettingsError
from ekf_localization.files.grid_file import is_grid
from ekf_localization.files.map_file import read_map
from ekf_localization.files.parameter_file import MAX_BYTES, read_parameter_file
from ekf_localization.files.text_file import Source, read_text
from ekf_localization.files.yaml_tree import parse_yaml, refuse_if_too_large
from ekf_localization.messages.encoding.header import frame_name

_MOVED_ASIDE = ("pose", "amcl_pose")


def parameters_under(namespace: str, path: Path) -> str:
    """The file's text, with sections such as `amcl:` moved into the namespace, as Nav2 does."""
    root = _yaml_nodes(Source(path, SettingsError))
    if not isinstance(root, yaml.MappingNode):
        raise SettingsError(f"{path}: holds no parameters")
    parts = namespace.strip("/").split("/")
    for key, _ in root.value:
        name = str(key.value)
        if not name.startswith(("/", "*")) and name.split("/")[0] != parts[0]:
            key.value = "/".join(["", *parts, name])
    # As nodes, because loading would turn `010` into 8 and `1e-3` into text.
    return str(yaml.serialize(root, allow_unicode=True))


def localizer_frames(params_file: Path, map_file: str, node_name: str) -> dict[str, str]:
    """The two ends of the transform that the localizer will publish, as parameters."""
    entries = read_parameter_file(params_file, node_name)
    given = {name: str(entry.value) for name, entry in entries.items()}
    map_file = map_file or given.get("map_file", "")
    world = given.get("global_frame_id")
    if not world and map_file:
        world = read_map(Path(map_file).expanduser())[0].frame_id
    return {
        "global_frame_id": world or "map",
        "odom_frame_id": given.get("odom_frame_id") or "odom",
    }


def rviz_view(config: Path, params_file: Path, map_file: str, node_name: str) -> str | None:
    """The configuration's text with the localizer's frames, or None if it has those already."""
    world = localizer_frames(params_file, map_file, node_name)["global_frame_id"]
    base = read_parameter_file(params_file, node_name).get("base_frame_id")
    settings = yaml.safe_load(config.read_text(encoding="utf-8"))
    manager = settings["Visualization Manager"]
    options, view = manager["Global Options"], manager["Views"]["Current"]
    shipped = options["Fixed Frame"], view["Target Frame"]
    wanted = frame_name(world), frame_name(str(base.value) if base else "") or shipped[1]
    options["Fixed Frame"], view["Target Frame"] = wanted
    return None if wanted == shipped else yaml.safe_dump(settings, allow_unicode=True)


def map_parameters(
    params_file: Path, namespace: str, map_file: str, grid: str
) -> tuple[dict[str, object], dict[str, object] | None]:
    """From the arguments `map` and `grid`: the localizer's parameters, and map_server's if any."""
    if map_file and not grid and _is_grid_file(Path(map_file).expanduser()):
        # By way of the server, so that its `load_map` reaches the localizer too.
        return {"map_file": ""}, {"yaml_filename": str(Path(map_file).expanduser())}
    localizer: dict[str, object] = {"map_file": map_file} if map_file else {}
    if grid:
        return localizer, {"yaml_filename": grid}
    has_file = map_file or _is_set(params_file, f"{namespace}/amcl", "map_file")
    serves = not has_file and _is_set(params_file, f"{namespace}/map_server", "yaml_filename")
    return localizer, {} if serves else None


def play_command(bag: Path, rate: str, namespace: str, *, namespaced_tf: bool) -> list[str]:
    """`ros2 bag play`, with the recorded TF and poses moved to `recorded/`."""
    if not bag.exists():
        raise BagError(f"{bag}: no such recording")
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    sources = dict.fromkeys(("tf", "tf_static"), prefix if namespaced_tf else "")
    sources |= dict.fromkeys(_MOVED_ASIDE, prefix)
    remaps = [f"{where}/{name}:={prefix}/recorded/{name}" for name, where in sources.items()]
    # Humble would play a recorded clock beside its own. The stamps follow the recorded one.
    clock = [] if _has_clock(bag) else ["--clock", "100"]
    # The delay lets the localizer find the detector's type before the first message.
    options = ["--rate", rate, "--delay", "4", "--disable-keyboard-controls", *clock]
    return ["ros2", "bag", "play", str(bag), *options, "--remap", *remaps]


def _is_grid_file(path: Path) -> bool:
    source = Source(path, MapError)
    try:
        text = read_text(source)
        # The word first, so that a large map of landmarks is not parsed twice.
        return "image" in text.lower() and is_grid(parse_yaml(text, source))
    except MapError:  # The localizer reports it.
        return False


def _is_set(params_file: Path, node_name: str, parameter: str) -> bool:
    try:
        entry = read_parameter_file(params_file, node_name, is_ours=False).get(parameter)
    except SettingsError:  # The file has no section for that node.
        return False
    return bool(entry and entry.value)


def _has_clock(bag: Path) -> bool:
    metadata = (bag if bag.is_dir() else bag.parent) / "metadata.yaml"
    if not metadata.is_file():
        return False
    try:
        information = yaml.safe_load(read_text(Source(metadata, BagError)))
        topics = information["rosbag2_bagfile_information"]["topics_with_message_count"]
        return any(
            each["topic_metadata"]["name"] == "/clock" and each["message_count"] for each in topics
        )
    except (yaml.YAMLError, KeyError, TypeError) as error:
        raise BagError(f"{metadata}: is not a recording's metadata") from error


def _yaml_nodes(source: Source) -> object:
    text = read_text(source, MAX_BYTES)
    refuse_if_too_large(text, source)
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        raise source.error(" ".join(str(error).split())) from error
