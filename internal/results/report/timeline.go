package report

// A Lane is one row of a timeline.
type Lane struct {
	Name  string
	Style int
	// SpansUs are in order of time. If they are Instants, each is drawn however short it is.
	SpansUs  [][2]float64
	Instants bool
}

// Timeline returns a figure with a row for each lane that has any spans, from 0 to endUs.
func Timeline(label string, endUs float64, rows []Lane) Figure {
	unit := timeUnitFor(endUs)
	f, step := Figure{X: Axis{Label: label + " (" + unit.name + ")"}}, endUs/columns
	for _, row := range rows {
		var shares [columns]float64
		for _, s := range row.SpansUs {
			for i := min(int(s[0]/step), columns-1); i < columns && float64(i)*step <= s[1]; i++ {
				if shares[i] += (min(s[1], float64(i+1)*step) - max(s[0], float64(i)*step)) / step; row.Instants {
					shares[i] = 1
				}
			}
		}
		l := lane{name: row.Name, tier: row.Style - 1, ofTimeline: true}
		for i, share := range shares {
			if share > 0 {
				l.add(span{float64(i) * step / unit.micros, float64(i+1) * step / unit.micros, min(1, share)}, 0)
			}
		}
		if len(l.spans) > 0 && len(f.lanes) < maxLanes {
			f.lanes = append(f.lanes, l)
		}
	}
	return f
}
