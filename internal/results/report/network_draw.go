package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tinyq/tinyq/internal/results"
)

type heat struct {
	below float64
	label string
	line  draw.LineStyle
}

// heats are the line styles for ranges of utilization. They grow darker and thicker together, so they also read without colour.
var heats = []heat{
	{0.1, "under 10%", draw.LineStyle{Color: rgb(0xcfcfcf), Width: 0.8}},
	{0.5, "to 50%", draw.LineStyle{Color: rgb(0x56b4e9), Width: 1.3}},
	{0.9, "to 90%", draw.LineStyle{Color: rgb(0xd55e00), Width: 2}},
	{math.Inf(1), "over 90%", draw.LineStyle{Color: rgb(0x4d0f2b), Width: 3}},
}

func (n *network) legend() (l legend) {
	for _, h := range heats {
		l.add(h.label, func(c draw.Canvas, left, right vg.Point) { c.StrokeLines(h.line, []vg.Point{left, right}) })
	}
	for i, port := range n.hot {
		label := fmt.Sprintf("%s to %s: %.1f packets", port.Name, port.Peer, *port.QueueMean/packet)
		l.add(label, func(c draw.Canvas, left, right vg.Point) { badge(c, left.Add(right).Scale(0.5), i+1) })
	}
	return l
}

func (n *network) draw(c draw.Canvas) {
	c = draw.Crop(c, 0, 0, 16, -14)
	thin := vg.Length(max(0.35, min(1, math.Sqrt(150/float64(len(n.ports))))))
	paths := make([]vg.Path, len(heats))
	for _, port := range n.ports {
		path := &paths[max(0, slices.IndexFunc(heats, func(h heat) bool { return orZero(port.Utilization) < h.below }))]
		from, to := n.ends(c, port)
		path.Move(from)
		path.Line(to)
	}
	for i, path := range paths {
		if line := heats[i].line; len(path) > 0 {
			line.Width *= thin
			c.SetLineStyle(line)
			c.Stroke(path)
		}
	}
	for _, level := range n.levels {
		n.drawLevel(c, level)
	}
	for i, port := range slices.Backward(n.hot) {
		from, to := n.ends(c, port)
		badge(c, from.Add(to.Sub(from).Scale(0.55)), i+1)
	}
}

func (n *network) at(c draw.Canvas, v *node) vg.Point {
	return vg.Point{
		X: c.X((float64(v.place) + 0.5) / float64(len(n.levels[v.level]))),
		Y: c.Y(float64(v.level) / float64(len(n.levels)-1)),
	}
}

// ends returns a port's part of its link: all of it to a host, and half to a switch.
func (n *network) ends(c draw.Canvas, port *results.Port) (from, to vg.Point) {
	a, b := n.nodes[port.Switch], n.nodes[port.Peer]
	from, to = n.at(c, a), n.at(c, b)
	if b.level == 0 {
		return from, to
	}
	to = from.Add(to).Scale(0.5)
	if gap := math.Abs(float64(a.place - b.place)); a.level == b.level && gap > 1 { // dip under the switches between
		to.Y -= vg.Length(20 + 40*gap/float64(len(n.levels[a.level])))
	}
	return from, to
}

// drawLevel names the nodes if their names fit, and draws none if they are so many that they would merge into a line.
func (n *network) drawLevel(c draw.Canvas, level []*node) {
	const nameLimit = 12
	style := textStyle(9)
	style.XAlign = draw.XCenter
	room := c.Size().X / vg.Length(max(1, len(level)))
	if room < 1 {
		return
	}
	named := !slices.ContainsFunc(level, func(v *node) bool { return style.Width(fit(v.name, nameLimit))+7 > room })
	for _, v := range level {
		at, name := n.at(c, v), fit(v.name, nameLimit)
		switch {
		case v.level == 0:
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: min(2.5, 0.4*room), Shape: draw.CircleGlyph{}}, at)
			at.Y -= 9
		case named:
			half := vg.Point{X: style.Width(name)/2 + 3, Y: 7}
			outlined(c, vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)}.Path())
		default:
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: min(3.5, 0.4*room), Shape: draw.BoxGlyph{}}, at)
		}
		if named {
			c.FillText(style, at.Sub(vg.Point{Y: 5}), name)
		}
	}
}

func badge(c draw.Canvas, at vg.Point, number int) {
	const radius = 5.5
	var ring vg.Path
	ring.Move(at.Add(vg.Point{X: radius}))
	ring.Arc(at, radius, 0, 2*math.Pi)
	ring.Close()
	outlined(c, ring)
	style := textStyle(8)
	style.XAlign = draw.XCenter
	c.FillText(style, at.Sub(vg.Point{Y: 4.5}), strconv.Itoa(number))
}

func outlined(c draw.Canvas, shape vg.Path) {
	c.SetColor(rgb(0xffffff))
	c.Fill(shape)
	c.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.7})
	c.Stroke(shape)
}
