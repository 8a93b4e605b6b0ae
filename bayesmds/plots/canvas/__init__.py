"""What every plot is drawn with: axes, fonts, colours and labels."""
