"""Turns a refused booking, or bad input, into an error that a form can show."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction
from django.forms import BaseForm

from ..refusals import Refusal, refusal_of


def message_of(refusal: Refusal) -> str:
    """Returns the `violation_error_message` that a model gives the constraint, or else the refusal's own message."""
    for constraint in (constraint for model in apps.get_models() for constraint in model._meta.constraints):
        has_own = constraint.violation_error_message != constraint.default_violation_error_message
        if constraint.name == refusal.constraint and has_own:
            return constraint.get_violation_error_message()
    return refusal.message


@contextmanager
def refusals(using: str | None = None) -> Iterator[None]:
    """Runs a block atomically, and raises `ValidationError` with the code of a `Refusal` if PostgreSQL refuses it."""
    try:
        with transaction.atomic(using):
            yield
    except DatabaseError as error:
        refusal = refusal_of(error)
        if refusal is None:
            raise
        raise ValidationError(message_of(refusal), code=refusal.code) from error


@contextmanager
def form_errors(form: BaseForm, using: str | None = None) -> Iterator[None]:
    """As `refusals`, but adds the error to a form, which is then no longer valid."""
    try:
        with refusals(using):
            yield
    except ValidationError as error:
        form.add_error(None, error)
