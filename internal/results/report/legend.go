package report

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legend runs in rows above the plot, where it can hide no data.
type legend []legendEntry

type legendEntry struct {
	label  string
	sample func(c draw.Canvas, left, right vg.Point)
	x      vg.Length
	row    int
}

const (
	legendRow    vg.Length = 13
	legendSample vg.Length = 18
	legendText   vg.Length = 10
)

func (f *Figure) legend() (l legend) {
	if f.network != nil {
		return f.network.legend()
	}
	for _, s := range f.Series {
		if s.Label != "" {
			l.add(s.Label, s.sample)
		}
	}
	f.lanes.addTo(&l)
	for _, m := range f.X.marks {
		l.add(m.label, m.sample)
	}
	return l
}

func (s Series) sample(c draw.Canvas, left, right vg.Point) {
	style := s.line()
	if style.Width = 1.6; s.Shape == Bars {
		style = draw.LineStyle{Color: s.fill(), Width: 7}
	}
	if s.Shape != Dots {
		c.StrokeLines(style, []vg.Point{left, right})
	}
	if s.Shape == Markers || s.Shape == Dots {
		c.DrawGlyphNoClip(s.marker(), left.Add(right).Scale(0.5))
	}
}

func (e legendEntry) end() vg.Length {
	return e.x + legendSample + 4 + textStyle(legendText).Width(e.label)
}

func (l *legend) add(label string, sample func(draw.Canvas, vg.Point, vg.Point)) {
	entry := legendEntry{label: fit(label, 64), sample: sample}
	if len(*l) > 0 {
		last := (*l)[len(*l)-1]
		if entry.x, entry.row = last.end()+12, last.row; entry.end() > figureWidth-3*margin {
			entry.x, entry.row = 0, last.row+1
		}
	}
	*l = append(*l, entry)
}

func (l legend) height() vg.Length {
	if len(l) == 0 {
		return 0
	}
	return vg.Length(l[len(l)-1].row+1)*legendRow + margin
}

func (l legend) draw(c draw.Canvas) {
	for _, entry := range l {
		left := vg.Point{X: c.Min.X + entry.x, Y: c.Max.Y - (vg.Length(entry.row)+0.5)*legendRow}
		entry.sample(c, left, left.Add(vg.Point{X: legendSample}))
		c.FillText(textStyle(legendText), left.Add(vg.Point{X: legendSample + 4, Y: -0.47 * legendText}), entry.label)
	}
}
