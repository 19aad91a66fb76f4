from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

PACKAGE = "ekf_localization"
# `colcon build --symlink-install` runs this file through a link.
ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml")


def requirements(name: str) -> list[str]:
    lines = (ROOT / "requirements" / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def shared(folder: str, *patterns: str) -> tuple[str, list[str]]:
    names = sorted(file.name for pattern in patterns for file in (ROOT / folder).glob(pattern))
    return f"share/{PACKAGE}/{folder}", [f"{folder}/{name}" for name in names]


OFFLINE = ["plotly>=5.4", "rosbags>=0.11.9,<0.12"]
GENERATOR_TOOLS = ["catkin-pkg", "cmake>=3.20,<5", "empy>=3.3,<4", "setuptools"]

setup(
    name=PACKAGE,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={
        PACKAGE: ["py.typed"],
        f"{PACKAGE}.offline.drawing": ["*.css", "*.js"],
        f"{PACKAGE}.offline.report": ["*.js"],
        f"{PACKAGE}.sim": ["scenarios/*.yaml"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        shared("launch", "*.py"),
        shared("config", "*.yaml", "*.rviz"),
        shared("scripts", "*"),
    ],
    python_requires=">=3.10",
    install_requires=["matplotlib>=3.5", "numpy>=1.21", "Pillow>=9.0", "PyYAML>=5.4", "scipy>=1.8"],
    extras_require={
        "offline": OFFLINE,
        "standalone": [*OFFLINE, *GENERATOR_TOOLS, *requirements("ros-wheels.txt")],
        # `colcon test` uses pytest only if it is named here.
        "test": ["pytest"],
        "dev": [
            "evo",
            "filterpy",
            "hypothesis",
            "import-linter",
            "mypy",
            "opencv-python-headless",
            "playwright",
            "pytest>=7",
            "pytest-timeout",
            "pytest-xdist",
            "ruff",
            "types-PyYAML",
        ],
    },
    entry_points={
        "console_scripts": [
            f"ekf-localization = {PACKAGE}.cli.main:main",
            f"localizer = {PACKAGE}.ros.localizer_main:main",
            f"simulator = {PACKAGE}.ros.simulator_main:main",
        ]
    },
)
