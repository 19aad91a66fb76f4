"""The localizer's lifecycle."""

from __future__ import annotations

import functools
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.ros.localizer.bond import ManagerBond
from ekf_localization.ros.localizer.parameters import Parameters
from ekf_localization.ros.localizer.session import Session
from ekf_localization.ros.runtime.declarations import given_parameters
from ekf_localization.ros.runtime.endpoints import RclError
from ekf_localization.ros.runtime.log import Log


class LocalizerNode(LifecycleNode):
    """It tracks from `configure` on, and publishes only while active."""

    is_done = False

    def __init__(self) -> None:
        super().__init__("localizer")
        self._log = Log(self.get_logger())
        self._localizer_parameters = Parameters(self, given_parameters(self))
        self._bond = ManagerBond(self)
        self._session: Session | None = None
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = functools.partial(self._change_state, service.callback)

    def start(self) -> None:
        if not self._localizer_parameters.autostart:
            self._log.info("autostart is false: waiting to be configured and activated")
            return
        # Outside the transition, which would swallow the error that should end the process.
        self._configure()
        self.trigger_configure()
        self.trigger_activate()

    def finish(self) -> None:
        self._bond.release()
        if self._session is not None:
            self._session.close()
        self._session = self._localizer_parameters.on_change = None

    def on_configure(self, _state: Any) -> Any:
        return self._attempt(self._configure)

    def on_activate(self, _state: Any) -> Any:
        return self._attempt(self._activate)

    def on_deactivate(self, _state: Any) -> Any:
        return self._attempt(self._deactivate)

    def on_cleanup(self, _state: Any) -> Any:
        return self._attempt(self.finish)

    on_shutdown = on_error = on_cleanup

    def _configure(self) -> None:
        if self._session is None:
            self._session = Session(self, self._localizer_parameters.settings(self._log), self._log)
            self._localizer_parameters.on_change = self._session.pipeline.reconfigure

    def _activate(self) -> None:
        assert self._session is not None
        self._bond.form()
        self._session.output.is_active = True

    def _deactivate(self) -> None:
        assert self._session is not None
        self._session.output.deactivate()
        self._bond.release()

    def _attempt(self, transition: Callable[[], None]) -> Any:
        try:
            transition()
        except EkfLocalizationError as error:
            self._log.error(str(error))
            return TransitionCallbackReturn.FAILURE
        except Exception:
            # rclpy would hide the cause.
            self.get_logger().error(traceback.format_exc())
            return TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    def _change_state(self, change: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
        # Before Kilted, rclpy lets a request for an impossible transition end the process.
        with suppress(RclError):
            response = change(request, response)
        if not response.success and self._localizer_parameters.autostart:
            self._log.warning(
                "refused a lifecycle transition; under a lifecycle manager, set autostart to false"
            )
        return response


create_node = LocalizerNode
