// Reads calendar files with ical.js, for tests/support/readers.py.
//
// Each line of the input is a request in JSON: {"file", "from", "to"}, with the times in seconds since 1970. Each line
// of the output is its answer: {"occurrences": [[summary, start, end], ...], "errors": [...]}.

import { createInterface } from "node:readline";
import ICAL from "ical.js";

// Returns a date as 2025-01-31, and a time in UTC as 2025-01-31 09:00:00.
function shown(time) {
  return time.isDate ? time.toString() : new Date(time.toUnixTime() * 1000).toISOString().slice(0, 19).replace("T", " ");
}

// ical.js parses a value only when it is asked for it.
function readEveryValue(component) {
  for (const property of component.getAllProperties()) {
    property.getValues();
    const tzid = property.getParameter("tzid");
    if (tzid !== undefined && !component.getTimeZoneByID(tzid)) {
      throw new Error(`no VTIMEZONE for ${tzid}`);
    }
  }
  component.getAllSubcomponents().forEach(readEveryValue);
}

// Yields the occurrences of the VEVENTs of one UID, until the series has passed `to`.
function* occurrencesOf(components, to) {
  const replacements = components.filter((component) => component.hasProperty("recurrence-id"));
  const series = components.find((component) => !component.hasProperty("recurrence-id"));
  if (series === undefined) {
    for (const item of replacements.map((component) => new ICAL.Event(component))) {
      yield { item, startDate: item.startDate, endDate: item.endDate };
    }
    return;
  }
  const event = new ICAL.Event(series, { exceptions: replacements });
  const starts = event.iterator();
  // An occurrence that lies a little later may have been moved into the range.
  const last = to + 40 * 86400;
  for (let start = starts.next(); start && start.toUnixTime() < last; start = starts.next()) {
    yield event.getOccurrenceDetails(start);
  }
}

function read({ file, from, to }) {
  const answer = { occurrences: [], errors: [] };
  const byUid = new Map();
  try {
    const calendar = new ICAL.Component(ICAL.parse(file));
    readEveryValue(calendar);
    for (const component of calendar.getAllSubcomponents("vevent")) {
      const uid = component.getFirstPropertyValue("uid");
      byUid.set(uid, [...(byUid.get(uid) ?? []), component]);
    }
  } catch (error) {
    answer.errors.push(String(error));
  }
  for (const [uid, components] of byUid) {
    try {
      for (const { item, startDate, endDate } of occurrencesOf(components, to)) {
        if (startDate.toUnixTime() >= from && startDate.toUnixTime() < to) {
          answer.occurrences.push([item.summary, shown(startDate), shown(endDate)]);
        }
      }
    } catch (error) {
      answer.errors.push(`${uid}: ${error}`);
    }
  }
  return answer;
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(read(JSON.parse(line))));
}
