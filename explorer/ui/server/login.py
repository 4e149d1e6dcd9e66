"""A password before the app.

The form appears at the address that was asked for, and reloads it once the password is right. So a link of
any length survives, which Panel's own login loses in a cookie.
"""

import hashlib
import hmac
import json
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

from bokeh.server.auth_provider import AuthProvider
from tornado.template import Template
from tornado.web import Finish, RequestHandler

from explorer.errors import InputError
from explorer.storage.files import decode, read_bytes
from explorer.ui.common.assets import static

COOKIE, DAYS = "explorer-login", 1
ANYONE = "class"  # the user, where all share one password
MAX_BYTES = 2**20
ROUNDS = 200_000  # of hashing, so that passwords cannot be tried quickly against a cookie


def _as_typed(text: str) -> str:
    """An editor may spell ë as two characters, and a phone's keyboard may add a space."""
    return unicodedata.normalize("NFKC", text).strip()


@dataclass(frozen=True)
class Passwords:
    by_name: dict[str, str]
    named: bool = True  # False: the form asks for no name

    @classmethod
    def shared(cls, password: str) -> "Passwords":
        if not password.strip():
            raise InputError("--password is empty, so it would keep nobody out.")
        return cls({ANYONE: _as_typed(password)}, named=False)

    @classmethod
    def from_file(cls, path: str) -> "Passwords":
        """Panel would take the name of a missing file for everyone's password."""
        try:
            content = read_bytes(path, MAX_BYTES)
        except InputError as error:
            raise InputError(
                f"--basic-auth needs a file. {error} For one password, use --password."
            ) from None
        form = f'{path} must map names to passwords, like {{"student": "a long phrase"}}'
        try:
            found = json.loads(decode(content, path)[0])
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{form}, but is not valid JSON: {error}.") from None
        if not (isinstance(found, dict) and found):
            raise InputError(f"{form}.")
        for name, password in found.items():
            if not (name.strip() and isinstance(password, str) and password.strip()):
                raise InputError(f"{form}, but the password of {name!r} is empty or not in quotes.")
        return cls({_as_typed(name): _as_typed(password) for name, password in found.items()})

    def user(self, name: str, typed: str) -> str | None:
        name = _as_typed(name) if self.named else ANYONE
        expected, given = self.by_name.get(name, "").encode(), _as_typed(typed).encode()
        return name if name in self.by_name and hmac.compare_digest(expected, given) else None

    def cookie_secret(self) -> str:
        """Made from the passwords, so that a login outlasts a restart, and ends when they change."""
        text = json.dumps(self.by_name, sort_keys=True).encode()
        return hashlib.pbkdf2_hmac("sha256", text, COOKIE.encode(), ROUNDS).hex()


def _cookie_name(handler: RequestHandler) -> str:
    """Browsers send a host's cookies to all its ports, so a server with other passwords uses another name."""
    secret = str(handler.settings["cookie_secret"])
    return f"{COOKIE}-{hashlib.sha256(secret.encode()).hexdigest()[:8]}"


def _send_cookie(handler: RequestHandler, value: str, seconds: int, in_frame: bool) -> None:
    """Written by hand, because Python knows the attribute Partitioned only from version 3.14.

    It names no path, so the browser takes the folder of the login's address. That is the prefix as the
    visitor sees it, whatever a proxy has made of it.
    """
    if in_frame:  # the only kind of cookie that browsers accept inside another site's page
        scope = "SameSite=None; Secure; Partitioned"
    else:
        scope = "SameSite=Lax; Secure" if handler.request.protocol == "https" else "SameSite=Lax"
    handler.add_header("Set-Cookie", f"{_cookie_name(handler)}={value}; Max-Age={seconds}; HttpOnly; {scope}")


def _show_form(handler: Any, passwords: Passwords, status: int, reload: bool) -> None:
    # Relative, because a proxy may serve the app under any path.
    depth = handler.request.path.removeprefix(handler.application.prefix).count("/")
    page = Template(static("login.html")).generate(
        css=static("page.css"),
        root="../" * max(depth - 1, 0),
        named=passwords.named,
        reload=reload,
        xsrf=handler.xsrf_form_html() if handler.settings.get("xsrf_cookies") else "",
    )
    handler.set_status(status)
    handler.set_header("Cache-Control", "no-store")
    handler.write(page)


class _Login(RequestHandler):
    def initialize(self, passwords: Passwords) -> None:
        self.passwords = passwords

    def get(self) -> None:
        _show_form(self, self.passwords, 200, reload=False)

    def post(self) -> None:
        name, typed = (self.get_body_argument(field, "") for field in ("username", "password"))
        if user := self.passwords.user(name, typed):
            signed = self.create_signed_value(COOKIE, user).decode()
            _send_cookie(self, signed, DAYS * 24 * 3600, in_frame=bool(self.get_body_argument("frame", "")))
            self.redirect("app", status=303)
        else:
            _show_form(self, self.passwords, 401, reload=False)


class _Logout(RequestHandler):
    def get(self) -> None:
        for in_frame in (False, True):
            _send_cookie(self, "", 0, in_frame)
        self.redirect("login")


class Gate(AuthProvider):
    """Bokeh asks it about every page and every websocket."""

    def __init__(self, passwords: Passwords) -> None:
        self.passwords = passwords
        super().__init__()

    @property
    def endpoints(self) -> list[tuple[Any, ...]]:
        return [("/login", _Login, {"passwords": self.passwords}), ("/logout", _Logout)]

    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:
        def user(handler: RequestHandler) -> str | None:
            signed = handler.get_cookie(_cookie_name(handler)) or ""
            name = (handler.get_signed_cookie(COOKIE, signed, max_age_days=DAYS) or b"").decode()
            return name if name in self.passwords.by_name else None

        return user

    @property
    def get_login_url(self) -> Callable[[RequestHandler], NoReturn]:
        def form_in_place(handler: RequestHandler) -> NoReturn:
            _show_form(handler, self.passwords, 401, reload=True)
            raise Finish

        return form_in_place
