"""A released import path. Use `lifeplan.files`."""

from lifeplan.files import *
from lifeplan.ledger import INDEX, LEDGER, digest_of, in_collection
