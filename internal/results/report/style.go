package report

import (
	"image/color"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette is Okabe and Ito's, which readers with any common colour blindness tell apart. Grey stands in for its yellow, too faint on white.
var palette = [...]color.Color{
	rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0x000000), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9), rgb(0x999999),
}

var markers = [...]draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{},
}

// MaxSeries is how many series one figure can tell apart: each colour, solid, dashed and dotted.
const MaxSeries = 3 * len(palette)

var (
	ink   = rgb(0x222222)
	faint = rgb(0xe4e4e4)
)

func rgb(hex uint32) color.Color {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

func (s Series) color() color.Color { return lookOf(s.Style).color }

func (s Series) line() draw.LineStyle {
	style := draw.LineStyle{Color: s.color(), Width: 1.3, Dashes: dashPatterns[lookOf(s.Style).dashes]}
	if len(s.Points) > 150 && !s.Dashed {
		style.Width = 0.8
	}
	if s.Dashed {
		style.Dashes = dashPatterns[(lookOf(s.Style).dashes+1)%len(dashPatterns)]
	}
	return style
}

func (s Series) marker() draw.GlyphStyle {
	return draw.GlyphStyle{Color: s.color(), Radius: 2.6, Shape: lookOf(s.Style).marker}
}

// fill is paler for the styles whose lines are dashed.
func (s Series) fill() color.Color {
	return faded(s.color(), [len(dashPatterns)]uint8{0xff, 0x60, 0xa8, 0x38, 0x80}[lookOf(s.Style).dashes])
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// Capital gives text a capital first letter.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// fit makes a user's text one line of valid XML, with its middle left out if it is too long.
func fit(label string, limit int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, label))
	if len(runes) <= limit {
		return string(runes)
	}
	return string(runes[:limit/2-1]) + "..." + string(runes[len(runes)-limit/2+2:])
}
