package report

type timeUnit struct {
	name   string
	micros float64
}

func timeUnitFor(micros float64) timeUnit {
	switch {
	case micros >= 2e6:
		return timeUnit{"s", 1e6}
	case micros >= 2e3:
		return timeUnit{"ms", 1e3}
	}
	return timeUnit{"µs", 1}
}

// A timeline is the time axis that some runs share.
type timeline struct {
	timeUnit
	endUs float64
	marks []mark
}

func timelineOf(runs ...*source) timeline {
	var end float64
	for _, run := range runs {
		end = max(end, run.Summary.EndUs)
	}
	t := timeline{timeUnit: timeUnitFor(end), endUs: end}
	t.marks = t.marksOf(runs)
	return t
}

func (t timeline) axis() Axis { return Axis{Label: "Time (" + t.name + ")", marks: t.marks} }

func (t timeline) columnOf(micros float64) int { return int(columns * micros / max(t.endUs, 1e-6)) }

// columns is about a figure's width on a screen, in pairs of pixels.
const columns = 256

// An outline thins a series that arrives in order of time. It keeps the lowest
// and highest point of each column, so that no peak is lost.
type outline struct {
	timeline
	kept            []Point
	column          int
	open            bool
	low, high, last Point
}

func (o *outline) add(micros, value float64) {
	p, column := Point{X: micros / o.micros, Y: value}, o.columnOf(micros)
	if o.open && column != o.column {
		o.closeColumn()
	}
	if !o.open || p.Y < o.low.Y {
		o.low = p
	}
	if !o.open || p.Y > o.high.Y {
		o.high = p
	}
	o.open, o.column, o.last = true, column, p
}

// closeColumn keeps the column's last point too, since a stepped line holds it.
func (o *outline) closeColumn() {
	if o.high.X < o.low.X {
		o.low, o.high = o.high, o.low
	}
	for _, p := range []Point{o.low, o.high, o.last} {
		if len(o.kept) == 0 || o.kept[len(o.kept)-1] != p {
			o.kept = append(o.kept, p)
		}
	}
	o.open = false
}

func (o *outline) points() []Point {
	if o.open {
		o.closeColumn()
	}
	return o.kept
}

// averaged merges neighbours until at most limit points are left.
func averaged(points []Point, limit int) (merged []Point) {
	width := (len(points) + limit - 1) / limit
	for start := 0; start < len(points); start += width {
		group, sum := points[start:min(start+width, len(points))], 0.0
		for _, p := range group {
			sum += p.Y
		}
		merged = append(merged, Point{X: group[0].X, Y: sum / float64(len(group))})
	}
	return merged
}

// sampled keeps at most limit points of a rising curve, with both ends.
func sampled(points []Point, limit int) []Point {
	if len(points) <= limit {
		return points
	}
	kept := make([]Point, limit)
	for i := range kept {
		kept[i] = points[i*(len(points)-1)/(limit-1)]
	}
	return kept
}
