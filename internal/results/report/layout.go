package report

import (
	"cmp"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Layout is the size of a page's figures and of their text, in points. A zero stands for the default.
type Layout struct{ Width, Height, FontSize float64 }

// A figure is composed with text of baseFont, and then scaled as a whole, so that lines and markers keep in proportion to the text.
const (
	baseFont  = 10
	paperFont = 8
)

func (l Layout) scale() vg.Length {
	if l.FontSize == 0 && l.Width > 0 {
		return paperFont / vg.Length(baseFont)
	}
	return vg.Length(cmp.Or(l.FontSize, baseFont) / baseFont)
}

// width is the figure's, before scaling.
func (f *Figure) width() vg.Length {
	return cmp.Or(vg.Length(f.layout.Width), figureWidth) / f.layout.scale()
}

// height is the figure's, before scaling.
func (f *Figure) height() vg.Length {
	if f.layout.Height > 0 {
		return vg.Length(f.layout.Height) / f.layout.scale()
	}
	if f.panels != nil {
		return f.panels.height(f.width()) + f.legend().height()
	}
	return max(min(figureHeight, 0.7*f.width()), vg.Length(len(f.lanes))*laneHeight+3*labelRoom) + f.legend().height()
}

// cramped reports whether the text leaves too little room for the data.
func (f *Figure) cramped() bool {
	const leastWidth, leastHeight = 160, 70
	rows := 1
	if f.panels != nil {
		_, rows = f.panels.grid(f.width())
	}
	return f.width() < leastWidth || f.height()-f.legend().height()-labelRoom < vg.Length(rows)*leastHeight
}

// size is the figure's on paper.
func (f *Figure) size() (width, height vg.Length) {
	return f.width() * f.layout.scale(), f.height() * f.layout.scale()
}

func (f *Figure) scaled(canvas vg.Canvas) draw.Canvas {
	if scale := float64(f.layout.scale()); scale != 1 {
		canvas.Scale(scale, scale)
	}
	return draw.NewCanvas(canvas, f.width(), f.height())
}
