MVD_RENDER_OBJS = mvd/render/holes.o mvd/render/predict.o mvd/render/synth.o $(MVD_OBJS)

OBJS-$(CONFIG_VIEWPRED_FILTER)  += vf_viewpred.o  $(MVD_RENDER_OBJS) mvd/render/predict_gains.o motion_estimation.o
OBJS-$(CONFIG_VIEWSYNTH_FILTER) += vf_viewsynth.o $(MVD_RENDER_OBJS) $(addprefix mvd/stereo/, snap.o stages.o stereodsp.o)
