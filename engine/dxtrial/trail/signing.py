"""Ed25519 signatures over the head of a trail (RFC 8032)."""

import hashlib
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeAlias

import rfc8785
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from dxtrial.core.errors import TrialError
from dxtrial.core.results import Record
from dxtrial.trail.disk import cause, sync_folder, write_new
from dxtrial.trail.provenance import current_time

SHORTEST_PASSPHRASE = 8

Meaning: TypeAlias = Literal["authored", "reviewed", "approved"]


class Signed(Record):
    """The content of a `sign` record. The key and the signature are in hex."""

    head: str
    name: str
    meaning: Meaning
    time: str
    public_key: str
    signature: str


def fingerprint(public_key: str) -> str:
    """A short name for a key, to compare over the telephone: 128 bits of the SHA-256 of its hex."""
    return hashlib.sha256(public_key.encode()).hexdigest()[:32]


def public_path(private: Path) -> Path:
    return private.with_name(f"{private.name}.pub")


def generate_key(path: Path, passphrase: str) -> str:
    """Write an encrypted private key and its public half beside it. Returns the public key in hex."""
    if len(passphrase) < SHORTEST_PASSPHRASE:
        raise TrialError(f"The passphrase must have at least {SHORTEST_PASSPHRASE} characters.")
    key = Ed25519PrivateKey.generate()
    pem = serialization.Encoding.PEM
    encryption = serialization.BestAvailableEncryption(_secret(passphrase))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, encryption)
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    begun = []
    try:
        if path.exists() or public_path(path).exists():
            raise FileExistsError
        for target, content, mode in ((path, private, 0o600), (public_path(path), public, 0o666)):
            begun.append(target)
            write_new(target, content, mode=mode)
        sync_folder(path.parent)
    except FileExistsError:
        raise TrialError(
            f"{path} or {path}.pub already exists, and a key is never overwritten. Choose another name."
        ) from None
    except OSError as error:
        for target in begun:
            with suppress(OSError):
                target.unlink()
        raise TrialError(f"Cannot write the key {path}: {cause(error)}.") from None
    return key.public_key().public_bytes_raw().hex()


def read_private_key(path: Path, passphrase: str) -> Ed25519PrivateKey:
    content = _read(path)
    if b"BEGIN ENCRYPTED PRIVATE KEY" not in content:
        raise TrialError(f"{path} is not a private key with a passphrase. `dxtrial keygen` makes one.")
    try:
        key = serialization.load_pem_private_key(content, _secret(passphrase))
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise TrialError(f"The passphrase does not open {path}. Nothing was signed.") from None
    if not isinstance(key, Ed25519PrivateKey):
        raise TrialError(f"{path} is not an Ed25519 key. `dxtrial keygen` makes one.")
    return key


def read_public_key(path: Path) -> str:
    """The key in hex, as a signature's record has it."""
    with suppress(ValueError, UnsupportedAlgorithm):
        key = serialization.load_pem_public_key(_read(path))
        if isinstance(key, Ed25519PublicKey):
            return key.public_bytes_raw().hex()
    raise TrialError(f"{path} is not an Ed25519 public key. Give the .pub file that `dxtrial keygen` made.")


def sign(key: Ed25519PrivateKey, *, head: str, name: str, meaning: Meaning) -> Signed:
    public_key = key.public_key().public_bytes_raw().hex()
    draft = Signed(
        head=head, name=name, meaning=meaning, time=current_time(), public_key=public_key, signature=""
    )
    return draft.model_copy(update={"signature": key.sign(_statement(draft)).hex()})


def is_genuine(signed: Signed) -> bool:
    """Whether the holder of the record's own public key signed this head, name, meaning and time."""
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signed.public_key))
        key.verify(bytes.fromhex(signed.signature), _statement(signed))
    except (InvalidSignature, ValueError):
        return False
    return True


def _statement(signed: Signed) -> bytes:
    # The keys are spelled out because they are the format. The prefix keeps the signature from meaning
    # anything to another program that the same key is used with.
    fields = {key: getattr(signed, key) for key in ("head", "meaning", "name", "public_key", "time")}
    return b"dxtrial signature 1\n" + rfc8785.dumps(fields)


def _secret(passphrase: str) -> bytes:
    # Systems differ in how they spell an accented letter, and a key must open on all of them.
    return unicodedata.normalize("NFC", passphrase).encode("utf-8", "surrogateescape")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise TrialError(f"Cannot read the key {path}: {cause(error)}.") from None
