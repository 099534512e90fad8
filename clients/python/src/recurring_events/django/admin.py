"""Shows a refusal in the admin's form, which saves by itself and would otherwise answer with a server error."""

from typing import TYPE_CHECKING, Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import router
from django.http import HttpResponseRedirect

from .errors import refusals

if TYPE_CHECKING:
    from django.contrib.admin import ModelAdmin

    Base = ModelAdmin[Any]
else:
    Base = object


class RefusalsMixin(Base):
    """Put it before `ModelAdmin`. It covers the page of one row with its inlines, and the list with its actions."""

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            with refusals(router.db_for_write(self.model)):
                return super().changeform_view(request, *args, **kwargs)
        except ValidationError as error:
            # All is rolled back, so the request can run again, with a form that is not valid.
            request.recurring_refusal = error
            return super().changeform_view(request, *args, **kwargs)

    def changelist_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.method != "POST":
            return super().changelist_view(request, *args, **kwargs)
        try:
            with refusals(router.db_for_write(self.model)):
                return super().changelist_view(request, *args, **kwargs)
        except ValidationError as error:
            self.message_user(request, " ".join(error.messages), messages.ERROR)
            return HttpResponseRedirect(request.get_full_path())

    def get_form(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, *args, **kwargs)
        if not hasattr(request, "recurring_refusal"):
            return form

        class RefusedForm(form):  # type: ignore[misc]
            def clean(self) -> None:
                super().clean()
                raise request.recurring_refusal

        return RefusedForm
