def decode(raw: bytes) -> str:
    """Decode."""
    return raw.decode("utf-8-sig")
