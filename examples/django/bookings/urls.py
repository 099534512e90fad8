from django.urls import path

from . import views

urlpatterns = [
    path("", views.page),
    path("occurrences", views.occurrences),
    path("slots", views.slots),
    path("bookings", views.book),
    path("bookings/<int:id>/move", views.move),
    path("rooms/<room>.ics", views.feed, name="feed"),
]
