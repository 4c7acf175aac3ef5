package report

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgFont moves the font from each piece of text to the root, and adds those with the same metrics for readers who lack it.
var svgFont = strings.NewReplacer(
	"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;", "",
	"<svg ", `<svg font-family="Liberation Sans, Arial, Helvetica, sans-serif" stroke-linejoin="round" `,
)

// SVG returns the figure as an SVG element, which is also a whole file.
func (f *Figure) SVG() string {
	canvas := &measuringCanvas{Canvas: vgsvg.New(f.size())}
	f.draw(canvas)
	var text strings.Builder
	_, _ = canvas.WriteTo(&text) // a builder cannot fail
	pieces := strings.Split(text.String(), "<text ")
	for i, width := range canvas.widths {
		pieces[i+1] = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s`, width, pieces[i+1])
	}
	svg := strings.Join(pieces, "<text ")
	return svgFont.Replace(svg[strings.Index(svg, "<svg"):])
}

// measuringCanvas notes the width of each piece of text. The SVG fixes that width, so that a reader's wider font cannot make labels overlap.
type measuringCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *measuringCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

// PDF returns the figure with its font embedded, as publishers ask.
func (f *Figure) PDF() ([]byte, error) {
	canvas := vgpdf.New(f.size())
	f.draw(pdfCanvas{canvas})
	var file bytes.Buffer
	_, err := canvas.WriteTo(&file)
	return file.Bytes(), err
}

// pdfCanvas mends two faults of vgpdf.
type pdfCanvas struct{ *vgpdf.Canvas }

// FillString recodes text, which vgpdf passes as UTF-8 to a font of one byte a character.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	var recoded []byte
	for _, r := range text {
		if r > 0xff {
			r = '?'
		}
		recoded = append(recoded, byte(r))
	}
	c.Canvas.FillString(face, at, string(recoded))
}

// SetColor undoes the multiplication by alpha, which vgpdf would otherwise draw as a darker colour.
func (c pdfCanvas) SetColor(of color.Color) {
	if of != nil {
		of = color.RGBA(color.NRGBAModel.Convert(of).(color.NRGBA))
	}
	c.Canvas.SetColor(of)
}

// Export writes each figure into an existing folder, as NAME.svg, NAME.pdf and NAME.csv.
// The caption of a figure of panels, which belongs in the paper with it, goes in NAME.txt.
func (p *Page) Export(dir string) error {
	for _, section := range p.sections {
		for _, f := range section.Figures {
			pdf, err := f.PDF()
			if err != nil {
				return err
			}
			files := map[string][]byte{".svg": []byte(f.SVG()), ".pdf": pdf, ".csv": f.CSV()}
			if f.panels != nil {
				files[".txt"] = []byte(f.Caption + "\n")
			}
			for extension, data := range files {
				if err := os.WriteFile(filepath.Join(dir, f.Name+extension), data, 0o666); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
