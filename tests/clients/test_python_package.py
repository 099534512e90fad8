"""The package clients/python: what it covers, and the guide's two projects, from installations outside the checkout."""

import re
import shutil
import sys

import pytest
from client_programs import EXAMPLES, run
from database import program
from installations import TOP
from recurring_events import arguments, django as for_django, sqlalchemy as for_sqlalchemy

GUIDE = (TOP / "docs/guides/python.md").read_text()
PUBLIC = "pronamespace = 'recurring'::regnamespace AND obj_description(p.oid, 'pg_proc') !~ '^internal'"
PARAMETERS = f"""
    SELECT DISTINCT proname, position - 1, name, type::regtype::text, coalesce(mode, 'i')
    FROM pg_proc p, unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes::text[])
                    WITH ORDINALITY AS parameter (type, name, mode, position)
    WHERE {PUBLIC} ORDER BY 1, 2"""


def class_name(function):
    return function.title().replace("_", "")


def test_both_modules_have_every_function_of_the_extension(db):
    functions = db.column(f"SELECT DISTINCT proname::text FROM pg_proc p WHERE {PUBLIC}")
    assert len(functions) > 80
    assert [name for name in functions if not hasattr(for_django, class_name(name))] == []
    assert [name for name in functions if not hasattr(for_sqlalchemy, name)] == []


def test_the_package_knows_the_special_parameters_and_the_columns_of_each_function(db):
    wall_times, dates, multiranges, variadic, columns = {}, {}, {}, {}, {}
    for function, position, name, kind, mode in db.rows(PARAMETERS):
        if mode == "t":
            columns.setdefault(function, []).append(name)
        elif mode == "v":
            variadic.setdefault(function, {})[position] = name
        elif kind in ("anycompatible", "timestamp without time zone"):
            wall_times.setdefault(function, {})[position] = name
        elif kind in ("date", "tstzmultirange"):
            (dates if kind == "date" else multiranges).setdefault(function, {})[position] = name
    assert (wall_times, dates, multiranges) == (arguments.WALL_TIMES, arguments.DATES, arguments.MULTIRANGES)
    assert variadic == arguments.VARIADIC
    for function, names in columns.items():
        assert list(getattr(for_django, class_name(function)).columns) == names
        assert list(getattr(for_sqlalchemy, function).columns) == names


def test_the_packages_have_the_version_of_the_extension(db):
    version = db.value("SELECT extversion FROM pg_extension WHERE extname = 'recurring_events'")
    assert f'version = "{version}"' in (TOP / "clients/python/pyproject.toml").read_text()
    assert f'"version": "{version}"' in (TOP / "clients/node/package.json").read_text()


def install(folder, *requirements):
    """Makes a virtual environment that has only these, and gives its Python."""
    program(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    python = folder / "venv/bin/python"
    program(sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile", *requirements)
    return python


def code_of(name):
    [code] = re.findall(rf"^```python\n# {re.escape(name)}\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)
    return code


def run_session(db, python, folder, section, before=""):
    """Runs the sessions of one section of the guide, and compares what they show."""
    text = GUIDE.split(f"\n## {section}\n")[1].split("\n## ")[0]
    (folder / "session.txt").write_text("\n".join(re.findall(r"^```pycon\n(.*?)^```", text, re.DOTALL | re.MULTILINE)))
    script = f"{before}\nimport doctest\nprint(doctest.testfile('session.txt', module_relative=False))"
    assert re.fullmatch(
        r"TestResults\(failed=0, attempted=\d\d\)\n", output := run(db, python, "-c", script, folder=folder)
    ), output


ADMIN = """
import django, django.conf, settings
django.conf.settings.configure(
    DATABASES=settings.DATABASES, DEFAULT_AUTO_FIELD=settings.DEFAULT_AUTO_FIELD, SECRET_KEY="test",
    INSTALLED_APPS=[*settings.INSTALLED_APPS, *(f"django.contrib.{it}" for it in ["admin", "auth", "contenttypes"])],
)
django.setup()
from django.contrib import admin
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import RequestFactory
from recurring_events import django as recurring
from studio.models import Course

class CourseAdmin(recurring.RefusalsMixin, admin.ModelAdmin):
    fields = list_editable = ["capacity"]
    list_display = ["id", "capacity"]

    def message_user(self, request, message, *level):
        print(message)

    def response_change(self, request, course):
        return django.http.HttpResponse(f"saved {course.capacity}")

call_command("migrate", verbosity=0, skip_checks=True)
user = User.objects.create_superuser("admin")

def post(fields):
    request = RequestFactory().post("/", fields)
    request.user, request._dont_enforce_csrf_checks = user, True
    return request

site = type("Site", (admin.AdminSite,), {"each_context": lambda *_: {}})()
pages, key = CourseAdmin(Course, site), str(Course.objects.get().id)
print(*pages.change_view(post({"capacity": 2}), key).context_data["adminform"].form.non_field_errors())
rows = {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 1, "form-0-id": key, "form-0-capacity": 2, "_save": ""}
print(pages.changelist_view(post(rows)).status_code, Course.objects.get().capacity)
print(pages.change_view(post({"capacity": 4}), key).content.decode())
try:
    with recurring.refusals():
        Course.objects.update(schedule=recurring.Changed("schedule", {"length": "5 hours"}))
except django.core.exceptions.ValidationError as error:
    print(error.message)
"""


@pytest.mark.slow
def test_the_guides_django_project_works_from_a_git_url(empty, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(TOP / "clients/python", repository / "clients/python")
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m."],
    ):
        program("git", "-C", repository, *command)
    python = install(
        tmp_path, f"recurring-events[django] @ git+file://localhost{repository}#subdirectory=clients/python"
    )
    # Django has no settings yet, let alone apps.
    script = "import recurring_events.django as it, importlib.util as u; print(it.__file__, u.find_spec('sqlalchemy'))"
    assert re.fullmatch(f"{tmp_path}/venv/.* None\n", program(python, "-c", script))

    (tmp_path / "studio").mkdir()
    (tmp_path / "studio/models.py").write_text(code_of("studio/models.py"))
    database = {"ENGINE": "django.db.backends.postgresql", "NAME": empty.name}
    (tmp_path / "settings.py").write_text(f"""INSTALLED_APPS = ["django.contrib.postgres", "studio"]
DATABASES = {{"default": {database}}}\nDEFAULT_AUTO_FIELD = "django.db.models.AutoField"\n""")

    def manage(*command):
        return run(empty, python, "-B", "-m", "django", *command, "--settings=settings", folder=tmp_path)

    manage("makemigrations", "studio")
    file = tmp_path / "studio/migrations/0001_initial.py"
    line, first, last = re.fullmatch(
        r"(.*?)\noperations = \[(.*)    \.\.\.,(.*)\]\n", code_of(f"studio/migrations/{file.name}"), re.DOTALL
    ).groups()
    written = file.read_text().replace("operations = [", f"operations = [{first}").rstrip().removesuffix("]")
    file.write_text(f"{line}{written}{last}]\n")
    manage("migrate")
    assert manage("makemigrations", "--check") == "No changes detected\n"
    assert empty.value("SELECT to_regclass('events')") is None
    setup = "import os, django; os.environ['DJANGO_SETTINGS_MODULE'] = 'settings'; django.setup()"
    run_session(empty, python, tmp_path, "Django", setup)
    shown = run(empty, python, "-c", ADMIN, folder=tmp_path).splitlines()
    assert shown == [*2 * ["There are not enough places for that."], "302 3", "saved 4", "We are closed then."]

    (file.parent / "0002_drop.py").write_text(f"""{line}from django.db import migrations
class Migration(migrations.Migration):
    dependencies = [("studio", "0001_initial")]
    operations = [{last.replace("Add", "Drop")}]""")
    for target, triggers in [("0002", 0), ("0001", 2), ("zero", 0)]:
        manage("migrate", "studio", target)
        assert empty.value("SELECT count(*) FROM pg_trigger WHERE tgname ~ '_capacity$'") == triggers


@pytest.mark.slow
def test_the_guides_sqlalchemy_project_works_from_a_wheel(empty, tmp_path):
    program(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", tmp_path, TOP / "clients/python")
    [wheel] = tmp_path.glob("*.whl")
    python = install(tmp_path, f"{wheel}[sqlalchemy]", "alembic")
    assert list(tmp_path.glob("venv/lib/*/site-packages/recurring_events/py.typed"))
    assert not list(tmp_path.glob("venv/lib/*/site-packages/django"))

    def alembic(*command):
        return run(empty, python, "-B", "-m", "alembic", *command, folder=tmp_path)

    alembic("init", "migrations")
    shutil.copy(EXAMPLES / "sqlalchemy/migrations/env.py", tmp_path / "migrations")
    (tmp_path / "models.py").write_text(code_of("models.py"))
    alembic("revision", "--autogenerate")
    [file] = tmp_path.glob("migrations/versions/*.py")
    first, last = code_of("migrations/versions/studio.py").strip().split("\n...\n")
    written = re.sub("# ### commands auto generated.*", first, file.read_text(), count=1)
    file.write_text(re.sub("# ### end Alembic commands.*", last, written, count=1))
    alembic("upgrade", "head")
    assert alembic("check").endswith("No new upgrade operations detected.\n")
    assert empty.value("SELECT to_regclass('events')") is None
    run_session(empty, python, tmp_path, "SQLAlchemy")
