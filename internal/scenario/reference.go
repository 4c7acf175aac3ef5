package scenario

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/scenario/keys"
)

//go:generate go run ./internal/reference ../..

// Schema returns the JSON Schema of scenarios, for every transport registered so far.
func Schema() ([]byte, error) {
	schema := keys.Schema(Defaults())
	schema["$schema"], schema["title"] = "https://json-schema.org/draft/2020-12/schema", "tinyq scenario"
	text, err := json.MarshalIndent(schema, "", " ")
	return append(text, '\n'), err
}

// Reference returns the page that lists every key, in Markdown.
func Reference() string {
	var page strings.Builder
	page.WriteString("<!-- Generated from the keys' declarations by `make generate`. DO NOT EDIT. -->\n\n# Scenario keys\n\n" +
		"[Scenarios](scenario.md) explains the format. Words in italics are the kinds that a key applies to.\n")
	table := func(heading, lead string, rows []keys.Row) {
		fmt.Fprintf(&page, "\n%s\n", heading)
		if lead != "" {
			fmt.Fprintf(&page, "\n%s\n", lead)
		}
		if len(rows) > 0 {
			page.WriteString("\n| Key | Default | Meaning |\n|---|---|---|\n")
		}
		for _, row := range rows {
			fmt.Fprintf(&page, "| `%s` | %s | %s |\n", row.Key, row.Default, row.Meaning)
		}
	}
	s, traffic := Defaults(), new(Traffic)
	traffic.SetDefaults()
	table("## Top level", "", keys.Rows(s))
	table("## topology", "", keys.Rows(&s.Topology))
	table("## classes", "", keys.Rows(&Class{Weight: 1}))
	table("## traffic", "", keys.Rows(traffic))
	table("## events", "", keys.Rows(new(Event)))
	table("## program", "", keys.Rows(&s.Program))
	table("## measure", "", keys.Rows(&s.Measure))
	table("## transport", "`name` picks one of those below. Two groups of keys are shared.", nil)
	groups := []keyGroup{
		{"Marking", keys.Rows(new(hosts.DefaultMarking("threshold")))},
		{"Window", keys.Rows(new(hosts.DefaultReliable()))},
	}
	for _, group := range groups {
		table("### "+group.name, "", group.rows)
	}
	for _, name := range hosts.Names() {
		transport, _ := hosts.New(name)
		rows, shared := keys.Rows(transport), []string{}
		for _, group := range groups {
			var has bool
			if rows, has = group.takeFrom(rows); has {
				shared = append(shared, fmt.Sprintf("Has the [%s](#%s) keys.", group.name, strings.ToLower(group.name)))
			}
		}
		table("### "+name, strings.Join(shared, " "), rows)
	}
	return page.String()
}

type keyGroup struct {
	name string
	rows []keys.Row
}

// takeFrom removes the group's rows if rows has all of its keys. Those whose default differs stay.
func (g keyGroup) takeFrom(rows []keys.Row) ([]keys.Row, bool) {
	for _, shared := range g.rows {
		if !slices.ContainsFunc(rows, func(row keys.Row) bool { return row.Key == shared.Key }) {
			return rows, false
		}
	}
	return slices.DeleteFunc(rows, func(row keys.Row) bool { return slices.Contains(g.rows, row) }), true
}
