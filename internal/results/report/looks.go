package report

import (
	"hash/fnv"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A look is what a Series' Style stands for.
type look struct {
	color  color.Color
	marker draw.GlyphDrawer
	// dashes is an index of dashPatterns.
	dashes int
}

var dashPatterns = [...][]vg.Length{nil, {4, 2}, {1.2, 1.6}, {6, 1.6, 1.2, 1.6}, {9, 3}}

// hues adds three colours to the palette's first seven, so that twenty transports need only two kinds of line.
var hues = append(slices.Clone(palette[:7]), rgb(0x7b3294), rgb(0x8c510a), rgb(0x8f9a27))

// builtIn lists the transports by their places among the looks. The first ten have solid lines and markers, and the
// others dashed lines and hollow markers. Those that papers compare with each other differ in colour.
var builtIn = [...]struct{ name, title string }{
	{"dctcp", "DCTCP"}, {"tbtcp", "TBTCP"}, {"homa", "Homa"}, {"hpcc", "HPCC"}, {"ndp", "NDP"},
	{"dcqcn", "DCQCN"}, {"expresspass", "ExpressPass"}, {"swift", "Swift"}, {"timely", "TIMELY"}, {"aeolus", "Aeolus"},
	{"dctcp-rai", "DCTCP+RAI"}, {"powertcp", "PowerTCP"}, {"rcp", "RCP"}, {"newreno", "NewReno"}, {"hull", "HULL"},
	{"cubic", "CUBIC"}, {"nscc", "NSCC"}, {"dx", "DX"}, {"rdtcp", "RDTCP"}, {"ictcp", "ICTCP"},
}

const (
	// transportLooks counts those of the built-in transports, and ten with dotted lines for users' own.
	transportLooks = 30
	// Styles under styleBlock are plain. Each further block has every transport's look, with another kind of line than the block before.
	styleBlock = 1000
)

func lookOf(style int) look {
	if style < styleBlock {
		return look{palette[style%len(palette)], markers[style%len(markers)], style / len(palette) % len(dashPatterns)}
	}
	place, repeat := style%styleBlock, style/styleBlock-1
	hue, round := place%len(hues), place/len(hues)
	return look{hues[hue], polygonGlyph{outlines[(hue+3*round)%len(outlines)], round == 1}, (round + repeat) % len(dashPatterns)}
}

// placeOf returns a transport's place among the looks. That of a user's own follows from its name.
func placeOf(transport string) int {
	for place, t := range builtIn {
		if t.name == transport {
			return place
		}
	}
	hash := fnv.New32a()
	hash.Write([]byte(transport))
	return len(builtIn) + int(hash.Sum32()%uint32(transportLooks-len(builtIn)))
}

// TransportTitle spells a built-in transport's name as its paper does, and leaves any other text as it is.
func TransportTitle(name string) string {
	if place := placeOf(name); place < len(builtIn) {
		return builtIn[place].title
	}
	return name
}

// Styles gives a Style to each series of a figure, from its transport, so that a transport looks the same in every figure.
// Further series of one transport differ in their lines or, where they are all that is compared or too many for that, in colour.
func Styles(transports []string) []int {
	styles, seen, owners := make([]int, len(transports)), map[string]int{}, map[int]string{}
	alone := !slices.ContainsFunc(transports, func(t string) bool { return t != transports[0] })
	var plain []int // the series that need a style that is no transport's
	for i, transport := range transports {
		place := placeOf(transport)
		for tries := 0; owners[place] != "" && owners[place] != transport && tries < transportLooks; tries++ {
			place = len(builtIn) + (place+1)%(transportLooks-len(builtIn))
		}
		repeat := seen[transport]
		if seen[transport]++; transport == "" || repeat > 0 && alone || repeat >= len(dashPatterns) || owners[place] != "" && owners[place] != transport {
			plain = append(plain, i)
			continue
		}
		styles[i], owners[place] = (1+repeat)*styleBlock+place, transport
	}
	next := 0
	for _, i := range plain {
		for next < len(palette) && slices.ContainsFunc(styles, func(s int) bool { return s >= styleBlock && lookOf(s).color == palette[next] }) {
			next++
		}
		styles[i], next = next, next+1
	}
	return styles
}

// outlines are the markers' shapes, each of about the area of a circle of radius 1.
var outlines = [...][]vg.Point{
	star(0, 8, 1, 1),        // circle
	star(45, 2, 1.25, 1.25), // square
	regular(90, 3, 1.4),     // triangle, pointing up
	star(0, 2, 1.1, 1.4),    // diamond
	regular(270, 3, 1.4),    // down
	star(90, 5, 1.55, 0.7),  // star
	regular(180, 3, 1.4),    // left
	star(45, 4, 1.65, 0.6),  // cross
	regular(0, 3, 1.4),      // right
	regular(90, 5, 1.2),     // pentagon
}

// regular returns a polygon whose first corner is at an angle, in degrees.
func regular(angle float64, corners int, radius vg.Length) (outline []vg.Point) {
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * (angle/360 + float64(i)/float64(corners)))
		outline = append(outline, vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius))
	}
	return outline
}

// star returns a polygon whose corners lie at two radii in turn.
func star(angle float64, points int, first, second vg.Length) []vg.Point {
	outline := regular(angle, 2*points, 1)
	for i := range outline {
		outline[i] = outline[i].Scale([]vg.Length{first, second}[i%2])
	}
	return outline
}

type polygonGlyph struct {
	outline []vg.Point
	hollow  bool
}

// DrawGlyph implements draw.GlyphDrawer.
func (g polygonGlyph) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	fill := func(with color.Color, radius vg.Length) {
		corners := make([]vg.Point, len(g.outline))
		for i, corner := range g.outline {
			corners[i] = at.Add(corner.Scale(radius))
		}
		c.FillPolygon(with, corners)
	}
	if g.hollow {
		fill(style.Color, 1.1*style.Radius)
		fill(color.White, 0.62*style.Radius)
	} else {
		fill(style.Color, style.Radius)
	}
}
