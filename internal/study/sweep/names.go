package sweep

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
)

// keyNames has the keys whose own words, with spaces for underscores, would not do in a figure. They go by section and last part.
var keyNames = map[string]string{
	"topology.rate": "link rate", "topology.delay": "link delay", "topology.buffer": "buffer size", "topology.mtu": "MTU",
	"topology.k": "fat tree's k", "topology.kind": "topology", "topology.file": "topology",
	"traffic.flows": "number of flows", "traffic.size": "flow size", "traffic.sizes": "workload", "traffic.every": "period",
	"traffic.kind": "pattern", "traffic.file": "trace",
	"transport.name": "transport", "transport.k": "marking threshold K", "transport.min_rto": "minimum RTO", "transport.pfc": "PFC",
}

// nameOf says in words what a column varies: "load" for traffic.0.load, and "incast load" for traffic.1.load.
// The first pattern is named too if another column would otherwise read like it.
func (c *Comparison) nameOf(column int) string {
	key := c.Columns[column]
	name, owner := c.words(key)
	shared := slices.ContainsFunc(c.Columns, func(other string) bool {
		same, _ := c.words(other)
		return other != key && same == name
	})
	if owner == "" || strings.HasPrefix(key, "traffic.0.") && !shared {
		return name
	}
	return owner + " " + name
}

// words returns a key's name, and that of the pattern or class that it belongs to.
func (c *Comparison) words(key string) (name, owner string) {
	parts := strings.Split(key, ".")
	last := parts[len(parts)-1]
	name = strings.ReplaceAll(last, "_", " ")
	if len(parts) == 1 {
		return name, ""
	}
	section := parts[0]
	if parts[len(parts)-2] == "transport" {
		section = "transport"
	}
	if len(parts) > 2 && (parts[0] == "traffic" || parts[0] == "classes") {
		owner = c.itemName(parts[0], parts[1])
	}
	return cmp.Or(keyNames[section+"."+last], name), owner
}

// itemName names an item of the scenario's traffic or classes, which a key gives by its index or its name.
func (c *Comparison) itemName(list, item string) string {
	index, err := strconv.Atoi(item)
	if err != nil {
		return item
	}
	if run := c.firstRun(c.Combinations...); run != nil {
		s, err := run.Settings()
		switch {
		case err != nil || index < 0:
		case list == "traffic" && index < len(s.Traffic):
			return cmp.Or(s.Traffic[index].Label, s.Traffic[index].Kind)
		case list == "classes" && index < len(s.Classes):
			return s.Classes[index].Name
		}
	}
	return list + " " + item
}

func (c *Comparison) firstRun(of ...*Combination) *results.Run {
	for _, combination := range of {
		for _, point := range combination.Points {
			if run := c.outcomes[point].run; run != nil {
				return run
			}
		}
	}
	return nil
}

// transportOf is empty if no point of the combination has a result.
func (c *Comparison) transportOf(of *Combination) string {
	if run := c.firstRun(of); run != nil {
		return run.Summary.Transport
	}
	return ""
}

func namesTransport(column string) bool {
	return column == variantColumn || column == "transport" || column == "transport.name"
}

var beforeUnit = regexp.MustCompile(`^([0-9.]+)([A-Za-z]+)$`)

// phrase writes a column's value for a legend or a panel's title: "DCTCP", "30% load" or "link rate 25 Gbps".
func (c *Comparison) phrase(column int, value string) string {
	if namesTransport(c.Columns[column]) {
		return report.TransportTitle(value)
	}
	name := c.nameOf(column)
	if share, err := strconv.ParseFloat(value, 64); err == nil && strings.HasSuffix(c.Columns[column], ".load") {
		return report.Number(100*share) + "% " + name
	}
	if value == "null" {
		return "default " + name
	}
	return name + " " + beforeUnit.ReplaceAllString(value, "$1 $2")
}
