"""Settings for a trial on your own machine. Nobody logs in, so do not serve this to others."""

import os
import secrets
from pathlib import Path

DEBUG = True
SECRET_KEY = secrets.token_hex()
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
TIME_ZONE = "Europe/Berlin"

INSTALLED_APPS = ["django.contrib.postgres", "django.contrib.staticfiles", "bookings"]
MIDDLEWARE = ["django.middleware.common.CommonMiddleware", "django.middleware.csrf.CsrfViewMiddleware"]
ROOT_URLCONF = "bookings.urls"
TEMPLATES = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}]
STATIC_URL = "static/"
STATICFILES_DIRS = [("fullcalendar", Path(__file__).parent / "node_modules/fullcalendar")]

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES = {
    "default": {
        # The server and the user come from PGHOST and PGUSER.
        "ENGINE": "django.db.backends.postgresql",
        "NAME": os.environ.get("PGDATABASE", "postgres"),
        # Users type the rules, and some rules take long to compare.
        "OPTIONS": {"options": "-c statement_timeout=10s"},
    }
}
