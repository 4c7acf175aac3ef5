package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/results"
)

// Figure is a plot as data, from which its SVG, PDF and CSV forms are all made.
type Figure struct {
	// Name names the exported files.
	Name           string
	Title, Caption string
	X, Y           Axis
	Series         []Series

	// network, if set, is drawn in place of axes and series.
	network *network
	// lanes, if there are any, are drawn in place of series.
	lanes lanes
	// panels, if set, are drawn in place of series.
	panels *panels
	// lacking, if set, keeps a figure that has no series on the page, and is drawn in their place.
	lacking string
	layout  Layout
}

// Axis is a figure's horizontal or vertical scale.
type Axis struct {
	// Label carries the unit, as in "Time (ms)".
	Label string
	// Title, if given, is drawn in place of Label, which still heads the column in the CSV.
	Title string
	Log   bool
	// Categories, if given, name the places 0, 1, 2...
	Categories []string
	// Styles, if given, colour each category's bar in a figure of one series.
	Styles []int

	marks []mark
}

// Shape is how a series is drawn.
type Shape int

// The shapes.
const (
	Line    Shape = iota
	Steps         // each value holds until the next point
	Markers       // joined by a line
	Bars
	Dots // markers with no line
)

// Series is one entry of a figure's legend.
type Series struct {
	Label string
	Shape Shape
	// Style picks the colour and marker. Styles gives those of transports.
	Style  int
	Dashed bool
	Points []Point

	// flows, if set, counts the flows behind the point at each X.
	flows map[float64]int
}

// Point is a value, with an error bar from Y-Below to Y+Above.
type Point struct{ X, Y, Below, Above float64 }

// add appends a series, without the points that the axes cannot show.
func (f *Figure) add(s Series) {
	s.Points = slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool {
		return !f.X.shows(p.X) || !f.Y.shows(p.Y)
	})
	if len(s.Points) > 0 {
		f.Series = append(f.Series, s)
	}
}

func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e300 && (!a.Log || v > 0) }

func (f *Figure) empty() bool {
	return len(f.Series) == 0 && f.network == nil && f.lanes == nil && f.panels == nil && f.lacking == ""
}

// CSV returns the points that are drawn, one to a row.
func (f *Figure) CSV() []byte { return results.CSV(f.rows()) }

func (f *Figure) rows() [][]string {
	if f.network != nil {
		return f.network.rows()
	}
	if f.lanes != nil {
		return f.lanes.rows(f.X)
	}
	if f.panels != nil {
		return f.panels.rows()
	}
	rows := [][]string{{"series", results.SafeText(f.X.Label), results.SafeText(f.Y.Label)}}
	margins := slices.ContainsFunc(f.Series, Series.hasMargins)
	if margins {
		rows[0] = append(rows[0], "margin", "low", "high")
	}
	counted := slices.ContainsFunc(f.Series, func(s Series) bool { return s.flows != nil })
	if counted {
		rows[0] = append(rows[0], "flows")
	}
	for _, s := range f.Series {
		for _, p := range s.Points {
			row := []string{results.SafeText(s.Label), exact(p.X), exact(p.Y)}
			if f.X.Categories != nil {
				row[1] = results.SafeText(f.X.Categories[int(p.X)])
			}
			if margins {
				margin := "" // an uneven bar has none
				if math.Abs(p.Above-p.Below) <= 1e-6*p.Above {
					margin = exact(p.Above)
				}
				row = append(row, margin, exact(p.Y-p.Below), exact(p.Y+p.Above))
			}
			if counted {
				row = append(row, strconv.Itoa(s.flows[p.X]))
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func (s Series) hasMargins() bool {
	return slices.ContainsFunc(s.Points, func(p Point) bool { return p.Below > 0 || p.Above > 0 })
}

func exact(x float64) string { return strconv.FormatFloat(x, 'g', 9, 64) }

// Number writes a figure for people: four digits, or all the whole ones.
func Number(x float64) string {
	if math.Abs(x) >= 1000 && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}
