package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A figure's size in points, before its legend. Shrunk to a paper's column, its text is still about 7 pt.
const (
	figureWidth  vg.Length = 380
	figureHeight vg.Length = 220
	margin       vg.Length = 6
	panelMargin  vg.Length = 2
	labelRoom    vg.Length = 16
)

func (f *Figure) draw(canvas vg.Canvas) {
	c := f.scaled(canvas)
	c.SetColor(rgb(0xffffff))
	c.Fill(c.Path())
	legend := f.legend()
	if f.panels != nil {
		c = draw.Crop(c, panelMargin, -panelMargin, panelMargin, -panelMargin)
		legend.centred(c.Size().X).draw(c)
		f.panels.draw(draw.Crop(c, 0, 0, 0, margin-legend.height()), f.X.Label, f.Y.Label)
		return
	}
	c = draw.Crop(c, margin, -2*margin, margin, -margin)
	legend.draw(c)
	c = draw.Crop(c, 0, 0, 0, -legend.height())
	if f.network != nil {
		f.network.draw(c)
		return
	}
	if len(f.Series) == 0 && f.lanes == nil {
		notice(c, f.lacking)
		return
	}
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	if f.X.Categories != nil {
		grid.Vertical.Color = nil
	}
	grid.Vertical.Width, grid.Horizontal.Width = 0.5, 0.5
	p.Add(grid)
	for i := range f.Series {
		p.Add(f.plotters(i)...)
	}
	if f.lanes != nil {
		p.Add(f.lanes)
	}
	for _, m := range f.X.marks {
		p.Add(m)
	}
	f.X.apply(&p.X, false, f.width())
	if f.Y.apply(&p.Y, true, f.width()); f.lanes != nil {
		f.lanes.name(&p.Y)
	}
	c = draw.Crop(c, labelRoom, 0, labelRoom, 0)
	p.Draw(c)
	f.drawLabels(c, p.DataCanvas(c))
}

// drawLabels draws the axes' labels. The library would squeeze a plot whose logarithmic axis has a long label.
func (f *Figure) drawLabels(outer, data draw.Canvas) {
	style := textStyle(11)
	style.XAlign = draw.XCenter
	outer.FillText(style, vg.Point{X: data.Center().X, Y: outer.Min.Y - labelRoom}, fit(cmp.Or(f.X.Title, f.X.Label), 60))
	style.Rotation, style.YAlign = math.Pi/2, draw.YTop
	outer.FillText(style, vg.Point{X: outer.Min.X - labelRoom - 2, Y: data.Center().Y}, fit(cmp.Or(f.Y.Title, f.Y.Label), 42))
}

func (f *Figure) plotters(index int) []plot.Plotter {
	s := f.Series[index]
	xys := make(plotter.XYs, len(s.Points))
	for i, p := range s.Points {
		xys[i] = plotter.XY{X: p.X, Y: p.Y}
	}
	var plotters []plot.Plotter
	line := &plotter.Line{XYs: xys, LineStyle: s.line()}
	whisker := draw.LineStyle{Color: s.color(), Width: 0.7}
	switch s.Shape {
	case Line:
		plotters = append(plotters, line)
	case Steps:
		line.StepStyle = plotter.PostStep
		plotters = append(plotters, line)
	case Markers:
		plotters = append(plotters, line, &plotter.Scatter{XYs: xys, GlyphStyle: s.marker()})
	case Dots:
		plotters = append(plotters, &plotter.Scatter{XYs: xys, GlyphStyle: s.marker()})
	case Bars:
		width := min(0.8/float64(len(f.Series)), 0.12*float64(len(f.X.Categories)))
		for i := range xys {
			if len(f.Series) == 1 && f.X.Styles != nil {
				s.Style = f.X.Styles[int(xys[i].X)]
			}
			xys[i].X += width * (float64(index) - float64(len(f.Series)-1)/2)
			left, right, top := xys[i].X-0.46*width, xys[i].X+0.46*width, xys[i].Y
			bar := plotter.XYs{{X: left}, {X: left, Y: top}, {X: right, Y: top}, {X: right}}
			plotters = append(plotters, &plotter.Polygon{Color: s.fill(), XYs: []plotter.XYs{bar}})
		}
		whisker.Color = ink
	}
	if s.hasMargins() {
		errors := make(plotter.YErrors, len(xys))
		for i, p := range s.Points {
			errors[i].Low, errors[i].High = p.Below, p.Above
			if f.Y.Log && p.Below >= p.Y { // a logarithmic axis cannot reach zero
				errors[i].Low = 0.9 * p.Y
			}
		}
		plotters = append(plotters, &plotter.YErrorBars{XYs: xys, YErrors: errors, LineStyle: whisker, CapWidth: 4})
	}
	return plotters
}

// apply sets the scale, ticks and margins of an axis whose range already covers the data.
func (a Axis) apply(axis *plot.Axis, vertical bool, width vg.Length) {
	axis.Padding, axis.Tick.Label.Font = 0, textStyle(10).Font
	axis.Tick.Length, axis.Tick.Marker = 4, plot.TickerFunc(linearTicks)
	switch {
	case a.Categories != nil:
		ticks := categoryTicks(a.Categories)
		axis.Min, axis.Max, axis.Tick.Marker = -0.5, float64(len(ticks))-0.5, ticks
		room := 0.8 * width / vg.Length(len(ticks))
		if slices.ContainsFunc(ticks, func(t plot.Tick) bool { return axis.Tick.Label.Width(t.Label) > room }) {
			axis.Tick.Label.Rotation, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = math.Pi/5, draw.XRight, draw.YTop
		}
	case a.Log:
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		axis.Min, axis.Max = axis.Min/1.15, axis.Max*1.15
	case vertical:
		axis.Min, axis.Max = min(axis.Min, 0), max(axis.Max*1.05, 0)
	default: // a little room, so that a run of 200 ms shows 0 and 200
		room := 0.015 * (axis.Max - axis.Min)
		axis.Min, axis.Max = max(axis.Min-room, min(axis.Min, 0)), axis.Max+room
	}
	if axis.Max-axis.Min <= 1e-9*math.Abs(axis.Max) {
		axis.Min, axis.Max = min(axis.Min, 0), max(2*axis.Max, 1)
	}
}
