"""What `makemigrations` wrote, with the two operations at the top added."""

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.indexes import GistIndex
from django.contrib.postgres.operations import BtreeGistExtension
from django.db import migrations, models
from recurring_events import django as recurring


class Migration(migrations.Migration):
    initial = True

    operations = [
        recurring.RecurringEventsExtension(),
        BtreeGistExtension(),
        migrations.CreateModel(
            name="Booking",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.CharField(max_length=100)),
                ("schedule", recurring.ScheduleField()),
            ],
        ),
        migrations.CreateModel(
            name="Room",
            fields=[
                ("name", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("opening", models.TextField()),
                (
                    "hours",
                    models.GeneratedField(
                        db_persist=True,
                        expression=recurring.Hours("opening", models.Value("Europe/Berlin")),
                        output_field=recurring.HoursField(),
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OwnTitle",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("original_start", models.DateTimeField(null=True)),
                ("title", models.CharField(max_length=100)),
                ("booking", models.ForeignKey(on_delete=models.CASCADE, to="bookings.booking")),
            ],
        ),
        migrations.AddField(
            model_name="booking",
            name="room",
            field=models.ForeignKey(db_column="room", on_delete=models.PROTECT, to="bookings.room"),
        ),
        migrations.AddIndex(
            model_name="booking",
            index=GistIndex(fields=["schedule"], name="booking_schedule"),
        ),
        migrations.AddConstraint(
            model_name="booking",
            constraint=ExclusionConstraint(
                expressions=[("room", "="), ("schedule", "&&")],
                name="no_double_booking",
                violation_error_message="That time is already booked.",
            ),
        ),
    ]
