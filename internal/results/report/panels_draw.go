package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The parts of a figure of panels, in points.
const (
	leastPanelWidth vg.Length = 115
	panelGap        vg.Length = 8
	titleRoom       vg.Length = 15
	tickRoom        vg.Length = 16
	tickLength      vg.Length = 3
	yAxisRoom       vg.Length = 36 // about; the ticks' labels decide
)

// grid returns how many panels stand side by side, and in how many rows. Each pick starts a row, unless it has only one panel.
func (p *panels) grid(width vg.Length) (across, rows int) {
	run := p.run()
	rows = ceilDiv(run, max(1, int((width-yAxisRoom)/leastPanelWidth)))
	return ceilDiv(run, rows), rows * len(p.all) / run
}

// run is how many panels follow each other before a new row starts.
func (p *panels) run() int {
	if p.perRow == 1 {
		return len(p.all)
	}
	return p.perRow
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (p *panels) height(width vg.Length) vg.Length {
	across, rows := p.grid(width)
	tallest := vg.Length(150)
	if !p.showsBands() { // many curves need the room
		tallest = 230
	}
	each := min(max(0.95*(width-yAxisRoom)/vg.Length(across), 110), tallest)
	return vg.Length(rows)*(each+titleRoom+tickRoom) + labelRoom + panelMargin
}

func (p *panels) addTo(l *legend) {
	for _, s := range p.legend {
		l.add(s.Label, s.sample)
	}
	if p.hasBounds() {
		l.add("at least", func(c draw.Canvas, left, right vg.Point) {
			arrow(c, ink, vg.Point{X: (left.X + right.X) / 2, Y: left.Y - 6})
		})
	}
}

func (p *panels) draw(c draw.Canvas, xLabel, yLabel string) {
	style := textStyle(baseFont)
	across, rows := p.grid(c.Size().X + 2*panelMargin)
	left := vg.Length(0)
	for _, tick := range logTicks(p.y.Min, p.y.Max) {
		left = max(left, style.Width(tick.Label))
	}
	above := titleRoom
	if len(p.all) == 1 && p.title(p.all[0]) == "" {
		above = 3
	}
	area := draw.Crop(c, labelRoom-2+left+tickLength+2, -1, labelRoom-3, 0)
	cell := vg.Point{X: (area.Size().X + panelGap) / vg.Length(across), Y: area.Size().Y / vg.Length(rows)}
	for i, panel := range p.all {
		within := i % p.run()
		column, row := within%across, i/p.run()*ceilDiv(p.run(), across)+within/across
		corner := vg.Point{X: area.Min.X + vg.Length(column)*cell.X, Y: area.Max.Y - vg.Length(row+1)*cell.Y}
		frame := axes{x: p.x, y: p.y, Canvas: draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{
			Min: corner.Add(vg.Point{Y: tickRoom}), Max: corner.Add(cell).Sub(vg.Point{X: panelGap, Y: above}),
		}}}
		if bin, is := panel.onlyBin(); is && p.x.holds(bin.size) {
			if frame.onlyBin = tickLabel(bin.size, true); bin.mixed {
				frame.onlyBin = "all sizes"
			}
		}
		frame.drawTicks(column == 0)
		frame.drawTitle(p.title(panel))
		p.drawCurves(frame, panel)
	}
	style.XAlign = draw.XCenter
	c.FillText(style, vg.Point{X: area.Center().X, Y: c.Min.Y}, xLabel)
	style.Rotation, style.YAlign = math.Pi/2, draw.YTop
	c.FillText(style, vg.Point{X: c.Min.X - 1, Y: area.Center().Y + (tickRoom-above)/2}, yLabel)
}

// drawCurves puts all the bands under all the lines.
func (p *panels) drawCurves(a axes, panel drawnPanel) {
	var bands, lines []func()
	for i, curve := range panel.Curves {
		place := slices.IndexFunc(p.legend, func(s Series) bool { return s.Label == curve.Label })
		if place < 0 {
			continue
		}
		series, a := p.legend[place], a
		a.slot = (float64(place) + 0.5) / float64(len(p.legend))
		for _, stretch := range stretches(panel.points[i], func(b binPoint) bool { return b.high > 0 && p.showsBands() }) {
			bands = append(bands, func() { a.drawBand(series, stretch) })
		}
		for _, stretch := range stretches(panel.points[i], func(b binPoint) bool { return b.value > 0 }) {
			lines = append(lines, func() { a.drawLine(series, stretch) })
		}
	}
	for _, paint := range slices.Concat(bands, lines) {
		paint()
	}
	if len(lines) == 0 {
		notice(a.Canvas, "too few flows")
	}
}

// stretches returns the unbroken runs of points that pass a test.
func stretches(points []binPoint, passes func(binPoint) bool) (all [][]binPoint) {
	start := 0
	for i := range len(points) + 1 {
		if i == len(points) || !passes(points[i]) {
			if i > start {
				all = append(all, points[start:i])
			}
			start = i + 1
		}
	}
	return all
}

func notice(c draw.Canvas, words string) {
	style := textStyle(baseFont)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	c.FillText(style, c.Center(), words)
}

// axes are one panel's frame.
type axes struct {
	draw.Canvas
	x, y Range
	// onlyBin, if set, names the bin of every point. The curves then stand side by side, and slot says where the present one does, from 0 to 1.
	onlyBin string
	slot    float64
}

func (r Range) share(value float64) float64 { return math.Log(value/r.Min) / math.Log(r.Max/r.Min) }

func (a axes) at(x, y float64) vg.Point {
	across := a.slot
	if a.onlyBin == "" {
		across = a.x.share(x)
	}
	return vg.Point{X: a.X(across), Y: a.Y(a.y.share(y))}
}

func (a axes) drawTicks(labelY bool) {
	style, thin, grid := textStyle(baseFont-1), draw.LineStyle{Color: ink, Width: 0.6}, draw.LineStyle{Color: faint, Width: 0.5}
	length := func(t plot.Tick) vg.Length {
		if t.IsMinor() {
			return tickLength / 2
		}
		return tickLength
	}
	style.XAlign, style.YAlign = draw.XCenter, draw.YTop
	sizes := sizeTicks(a.x)
	if a.onlyBin != "" {
		sizes = nil
		a.FillText(style, vg.Point{X: a.Center().X, Y: a.Min.Y - tickLength}, a.onlyBin)
	}
	for _, t := range spaced(sizes, a.x, a.Size().X, func(label string) vg.Length { return style.Width(label) + 2 }) {
		x := a.at(t.Value, 1).X
		if a.StrokeLine2(thin, x, a.Min.Y, x, a.Min.Y-length(t)); !t.IsMinor() {
			a.StrokeLine2(grid, x, a.Min.Y, x, a.Max.Y)
			half := style.Width(t.Label)/2 - 3 // a label at either end moves inwards, away from the next panel's
			a.FillText(style, vg.Point{X: min(max(x, a.Min.X+half), a.Max.X-half), Y: a.Min.Y - tickLength}, t.Label)
		}
	}
	style.XAlign, style.YAlign = draw.XRight, draw.YCenter
	for _, t := range spaced(logTicks(a.y.Min, a.y.Max), a.y, a.Size().Y, func(string) vg.Length { return baseFont }) {
		y := a.at(1, t.Value).Y
		if a.StrokeLine2(thin, a.Min.X, y, a.Min.X-length(t), y); !t.IsMinor() {
			a.StrokeLine2(grid, a.Min.X, y, a.Max.X, y)
		}
		if labelY && !t.IsMinor() {
			a.FillText(style, vg.Point{X: a.Min.X - tickLength - 2, Y: y + 1}, t.Label)
		}
	}
	a.SetLineStyle(thin)
	a.Stroke(a.Path())
}

func sizeTicks(r Range) []plot.Tick {
	ticks := logTicks(r.Min, r.Max)
	for i, t := range ticks {
		if !t.IsMinor() {
			ticks[i].Label = tickLabel(t.Value, true)
		}
	}
	return ticks
}

// spaced takes the labels off the ticks that have no room for them. Powers of ten have the first claim.
func spaced(ticks []plot.Tick, r Range, length vg.Length, room func(label string) vg.Length) []plot.Tick {
	var kept []plot.Tick
	for _, powers := range []bool{true, false} {
		for i, t := range ticks {
			if exponent := math.Log10(t.Value); t.IsMinor() || powers != (math.Abs(exponent-math.Round(exponent)) < 1e-9) {
				continue
			}
			if slices.ContainsFunc(kept, func(k plot.Tick) bool {
				return length*vg.Length(math.Abs(r.share(k.Value)-r.share(t.Value))) < (room(k.Label)+room(t.Label))/2
			}) {
				ticks[i].Label = ""
			} else {
				kept = append(kept, t)
			}
		}
	}
	return ticks
}

// drawTitle shrinks a long title a little before it shortens it.
func (a axes) drawTitle(title string) {
	if title == "" {
		return
	}
	style, room := textStyle(baseFont), a.Size().X+panelGap/2
	style.Font.Size = max(0.8*baseFont, min(baseFont, baseFont*room/style.Width(fit(title, 120))))
	style.XAlign = draw.XCenter
	a.FillText(style, vg.Point{X: a.Center().X, Y: a.Max.Y + 2}, fitWidth(style, title, room+1))
}

func fitWidth(style text.Style, label string, room vg.Length) string {
	limit := 120
	for limit > 8 && style.Width(fit(label, limit)) > room {
		limit--
	}
	return fit(label, limit)
}

// drawBand draws a lone point's interval as a bar.
func (a axes) drawBand(s Series, points []binPoint) {
	if len(points) == 1 {
		b := points[0]
		a.StrokeLines(draw.LineStyle{Color: faded(s.color(), 0x50), Width: 3}, a.ClipLinesXY([]vg.Point{a.at(b.size, b.low), a.at(b.size, b.high)})...)
		return
	}
	outline := make([]vg.Point, 2*len(points))
	for i, b := range points {
		outline[i], outline[len(outline)-1-i] = a.at(b.size, b.low), a.at(b.size, b.high)
	}
	a.FillPolygon(faded(s.color(), 0x24), a.ClipPolygonXY(outline))
}

func faded(c color.Color, alpha uint8) color.Color {
	pale := color.NRGBAModel.Convert(c).(color.NRGBA)
	pale.A = alpha
	return pale
}

func (a axes) drawLine(s Series, points []binPoint) {
	var line []vg.Point
	for _, b := range points {
		line = append(line, a.at(b.size, b.value))
	}
	stroke, marker := s.line(), s.marker()
	stroke.Width, marker.Radius = 1.1, 2.2
	a.StrokeLines(stroke, a.ClipLinesXY(line)...)
	for i, b := range points {
		if !a.x.holds(b.size) || !a.y.holds(b.value) {
			continue
		}
		if b.atLeast {
			arrow(a.Canvas, s.color(), line[i])
		}
		a.DrawGlyphNoClip(marker, line[i])
	}
}

func arrow(c draw.Canvas, of color.Color, from vg.Point) {
	tip := from.Add(vg.Point{Y: 11})
	c.StrokeLines(draw.LineStyle{Color: of, Width: 0.8}, []vg.Point{from, tip}, []vg.Point{tip.Sub(vg.Point{X: 2.2, Y: 3.5}), tip, tip.Sub(vg.Point{X: -2.2, Y: 3.5})})
}
