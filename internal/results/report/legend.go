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
		return f.network.legend().arranged(f.width() - 3*margin)
	}
	if f.panels != nil {
		f.panels.addTo(&l)
		return l.arranged(f.width() - 2*panelMargin)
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
	return l.arranged(f.width() - 3*margin)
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
	*l = append(*l, legendEntry{label: fit(label, 64), sample: sample})
}

// arranged puts the entries in one row if they fit, and otherwise in as many aligned columns as do.
func (l legend) arranged(width vg.Length) legend {
	for i := range l {
		l[i].label = fitWidth(textStyle(legendText), l[i].label, width-legendSample-4)
	}
	for across := len(l); across > 0; across-- {
		columns := ceilDiv(len(l), ceilDiv(len(l), across)) // so that the rows are about equally full
		widths, total := make([]vg.Length, columns), vg.Length(0)
		for i, entry := range l {
			widths[i%columns] = max(widths[i%columns], entry.end()-entry.x)
		}
		for _, w := range widths {
			total += w
		}
		gap := min(12, (width-total)/vg.Length(max(1, columns-1)))
		if gap < 5 && columns > 1 {
			continue
		}
		for i := range l {
			if l[i].row = i / columns; i%columns > 0 {
				l[i].x = l[i-1].x + widths[i%columns-1] + gap
			}
		}
		break
	}
	return l
}

func (l legend) centred(width vg.Length) legend {
	spare := width
	for _, entry := range l {
		spare = min(spare, width-entry.end())
	}
	for i := range l {
		l[i].x += spare / 2
	}
	return l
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
