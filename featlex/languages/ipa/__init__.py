"""Languages that are built from an IPA dictionary, by the tables in this folder."""

from featlex.languages.ipa.segments import Description, describe, plain_value

__all__ = ["Description", "describe", "plain_value"]
