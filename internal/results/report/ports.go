package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

func portFigures(runs []*source) ([]Figure, error) {
	return []Figure{
		perPort(runs, "marks", "Marks", func(p *results.Port) *uint64 { return p.Marks }),
		perPort(runs, "trims", "Trims", func(p *results.Port) *uint64 { return p.Trims }),
		perPort(runs, "drops", "Data drops", func(p *results.Port) *uint64 { return p.DataDrops }),
		perPort(runs, "unscheduled-drops", "Unscheduled drops", func(p *results.Port) *uint64 { return p.UnscheduledDrops }),
		perPort(runs, "credit-drops", "Credit drops", func(p *results.Port) *uint64 { return p.CreditDrops }),
		perPort(runs, "link-drops", "Losses on the link", func(p *results.Port) *uint64 {
			if p.LinkDrops == nil {
				return nil
			}
			return new(uint64(*p.LinkDrops))
		}),
	}, nil
}

// perPort draws the ports that counted most. It is empty if none counted anything.
func perPort(runs []*source, name, title string, counter func(*results.Port) *uint64) Figure {
	const maxPorts = 10
	totals := map[string]uint64{}
	for _, run := range runs {
		for i := range run.ports {
			if n := counter(&run.ports[i]); n != nil && *n > 0 {
				totals[run.ports[i].Name] += *n
			}
		}
	}
	ports := slices.SortedFunc(maps.Keys(totals), func(a, b string) int {
		return cmp.Or(cmp.Compare(totals[b], totals[a]), cmp.Compare(a, b))
	})
	f := Figure{Name: name, Title: title + " per port", Y: Axis{Label: title + " (packets)"}, Caption: "Over the whole run. Other ports had none."}
	if len(ports) > maxPorts {
		f.Caption = fmt.Sprintf("Over the whole run: the top %d of the %d ports that had any.", maxPorts, len(ports))
		ports = ports[:maxPorts]
	}
	f.X = Axis{Label: "Switch port", Categories: ports}
	for _, run := range runs {
		s := Series{Label: run.Label, Shape: Bars, Style: run.style}
		for i := range run.ports {
			if place, n := slices.Index(ports, run.ports[i].Name), counter(&run.ports[i]); place >= 0 && n != nil {
				s.Points = append(s.Points, Point{X: float64(place), Y: float64(*n)})
			}
		}
		f.add(s)
	}
	return f
}
