package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results/report"
)

// CurveColumns says of each column whether its values are the curves of a panel. Those of the others get a panel each.
// Without keys, the curves are the variants or transports, or failing those the first of the transport's own keys.
func (p *Plan) CurveColumns(keys []string) ([]bool, error) {
	curves := make([]bool, len(p.Columns))
	for _, key := range keys {
		column := slices.Index(p.Columns, key)
		if column < 0 {
			return nil, fmt.Errorf("--curves %s: the sweep does not vary that; it varies %q", key, p.Columns)
		}
		curves[column] = true
	}
	if len(keys) > 0 {
		return curves, nil
	}
	for i, column := range p.Columns {
		curves[i] = namesTransport(column)
	}
	own := slices.IndexFunc(p.Columns, func(column string) bool { return strings.HasPrefix(column, "transport.") })
	if own >= 0 && !slices.Contains(curves, true) {
		curves[own] = true
	}
	return curves, nil
}

// Study arranges the runs for the figures of slowdown by size, with each combination's seeds pooled.
func (c *Comparison) Study(curveKeys []string) (report.Study, error) {
	study := report.Study{Keys: c.Columns}
	isCurve, err := c.CurveColumns(curveKeys)
	if err != nil {
		return study, err
	}
	phrases, places := map[[2]string]string{}, map[string]int{}
	for _, of := range c.Combinations {
		var label, title, panel []string
		for column, value := range of.Values {
			key := [2]string{c.Columns[column], value}
			if phrases[key] == "" {
				phrases[key] = c.phrase(column, value)
			}
			if isCurve[column] {
				label = append(label, phrases[key])
			} else {
				title, panel = append(title, phrases[key]), append(panel, value)
			}
		}
		if label == nil {
			label = []string{report.TransportTitle(c.transportOf(of))}
		}
		curve := report.Curve{Label: strings.Join(label, ", "), Values: of.Values, Missing: c.missing(of)}
		for _, point := range of.Points {
			if run := c.outcomes[point].run; run != nil {
				curve.Runs = append(curve.Runs, run)
			}
		}
		name := fmt.Sprintf("%q", panel)
		if _, known := places[name]; !known {
			places[name], study.Panels = len(study.Panels), append(study.Panels, report.Panel{Title: strings.Join(title, ", ")})
		}
		into := &study.Panels[places[name]]
		into.Curves = append(into.Curves, curve)
	}
	return study, nil
}
