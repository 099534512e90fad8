"""What `makemigrations` wrote, with the three operations at the top added."""

import recurring
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.indexes import GistIndex
from django.contrib.postgres.operations import BtreeGistExtension, CreateExtension
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    operations = [
        # Without this, the extension also creates the table `events` and its two companions.
        migrations.RunSQL("SET LOCAL recurring.create_tables = off", migrations.RunSQL.noop),
        CreateExtension("recurring_events"),
        BtreeGistExtension(),
        migrations.CreateModel(
            name="Booking",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "room",
                    models.CharField(
                        choices=[("Aurora", "Aurora"), ("Borealis", "Borealis"), ("Cosmos", "Cosmos")], max_length=20
                    ),
                ),
                ("title", models.CharField(max_length=100)),
                ("schedule", recurring.ScheduleField()),
            ],
            options={
                "indexes": [GistIndex(fields=["schedule"], name="booking_schedule")],
                "constraints": [
                    ExclusionConstraint(expressions=[("room", "="), ("schedule", "&&")], name="no_double_booking")
                ],
            },
        ),
    ]
