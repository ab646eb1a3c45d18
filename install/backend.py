"""The build backend: scikit-build-core's, after a check of the platform.

An installer imports this before it looks for NEST, which it would try to build from source.
"""

from typing import Any

import platforms

platforms.check()

from scikit_build_core.build import (  # noqa: E402
    build_sdist,
    build_wheel,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

get_requires_for_build_editable = get_requires_for_build_wheel
prepare_metadata_for_build_editable = prepare_metadata_for_build_wheel


def build_editable(
    wheel_directory: str,
    config_settings: "dict[str, Any] | None" = None,
    metadata_directory: "str | None" = None,
) -> str:
    """A wheel of the compiled libraries and a path to the checkout.

    scikit-build-core's own lists every source file, and goes stale when one is moved.
    """
    linked = {"wheel.packages": [], "cmake.define.LINK_TO_CHECKOUT": "ON"}
    return build_wheel(wheel_directory, {**(config_settings or {}), **linked}, metadata_directory)
